"""Which class a product belongs to."""

from almanac.names import mentions

_OTHER = r"other|premises|property|fixed assets?|equipment|goodwill|intangibles?|tax\w*|sundry"

# The first pattern that matches a whole word of the name decides.
_BY_NAME = {
    "asset": (
        ("other", r"accru\w+|allowances?|provisions?|impairments?|loss(es)?|fees|tax credits?"),
        ("other", r"interest receivable|servicing|right of use|reserve (bank )?stock"),
        ("other", r"unreali[sz]ed|unamorti[sz]ed|deferred|unearned|prepaid|accumulated|alll|oreo"),
        ("other", r"(fhlb|frb) stock|life insurance|boli|real estate owned|fair value adj\w*"),
        ("cash", r"cash (and )?due from|frb"),
        ("loan", r"home equity|helocs?|(loans?|advances) against|backed (loans?|lending)"),
        ("investment", r"backed|[cr]?mbs|abs|bonds?|securit(y|ies)"),
        ("interbank", r"(term|time|fixed) deposits?"),
        ("cash", r"central bank|federal reserve"),
        (
            "interbank",
            r"inter ?bank|banks|placements?|repos?|nostro|fed funds|call money|deposits?",
        ),
        (
            "loan",
            r"\w*loans?|mortgages?|overdrafts?|credits?|cards?|leas(es?|ing)|advances|lending",
        ),
        ("cash", r"cash|reserves?|vault|coins?"),
        (
            "investment",
            r"invest\w+|treasur\w+|t?bills?|notes?|gilts?|g ?secs?|paper|equit\w+|shares",
        ),
        ("investment", r"ust|munis?|municipals?|agy|agenc(y|ies)|cmos?|gnma|fnma|fhlmc|afs|htm"),
        ("loan", r"cre|c i|arms?|loc|1 4 fam\w*|autos?|vehicles?|construction|consumer|sba"),
        ("other", _OTHER),
    ),
    "liability": (
        ("borrowing", r"^(?!.*(accru|interest)).*(notes?|loans?|bonds?|advances?) payable"),
        ("other", r"accru\w+|provisions?|payables?|current tax\w*|suspense"),
        ("borrowing", r"working capital"),
        ("capital", r"capital accounts?|profit and loss|undivided earnings|and surplus"),
        ("borrowing", r"inter ?bank|banks?|borrow\w+|subordinated|tier 2|repos?|fed funds|fhlb"),
        ("deposit", r"deposits?|savings?|current|checking|accounts?|certificates?|cds?|casa|mmda"),
        ("deposit", r"demand|sight|nmds?|money market|share drafts?|regular shares"),
        ("deposit", r"dda|now|sav|mma|iras?|cdars|brokered"),
        ("borrowing", r"bonds?|notes?|debts?|debentures?|paper|loans?|advances?|funding|wholesale"),
        ("capital", r"capital|equity|retained|tier ?1"),
        ("other", _OTHER),
    ),
    "equity": (("capital", r".*"),),
    "off_balance": (
        ("swap", r"swaps?|irs"),
        ("commitment", r"undrawn|unused|commitments?|lines?|facilit\w+|guarantees?"),
    ),
}


def class_by_name(product: str, side: str) -> str | None:
    """The class that a product's name suggests, if any."""
    return next((name for name, words in _BY_NAME[side] if mentions(product, words)), None)


def has_term(product: str, kind: str) -> bool:
    """Whether contracts of this name and class would usually have a maturity."""
    if kind == "deposit":
        return mentions(product, r"term|time|fixed|certificates?|cds?")
    on_call = r"overdrafts?|cards?|lines?|loc|revolving|helocs?|cash credit|demand|call|overnight"
    return kind == "loan" and not mentions(product, on_call)


def guessed_class(product: str, side: str, matures: bool = False) -> str:
    """The class of a product that states none: by its name, else by whether it matures."""
    if named := class_by_name(product, side):
        return named
    if side == "off_balance":
        return "commitment"
    if not matures:
        return "other"
    return "loan" if side == "asset" else "borrowing"
