"""The records that the kernel reads and writes. Dates are days since `conventions.ORIGIN`."""

import numpy as np

BULLET, ANNUITY, LINEAR = range(3)
NEVER = 0
"""A date that is absent, or too long ago to matter."""
HALF_MONTH = -1
"""In place of a number of days."""

TIMING = np.dtype(
    [
        (name, np.int32)
        for name in (
            "amortization",
            "day_count",
            "weekend_roll",
            "calendar",  # the row of holidays; 0 has weekends only
            "adjust_accrual",
            "long_stub",
            "start",
            "maturity",  # NEVER until it is worked out from payments_left
            "payments_left",
            "anchor",  # one date of the interest cycle
            "roll_day",  # its day of the month: 31 is the last
            "months",
            "days",  # in place of months; both 0 if there is no cycle; or HALF_MONTH
            "first_payment",
            "first_principal",
            "principal_months",  # 0: with the interest
            "capitalise_until",
            "reset_anchor",  # NEVER for a fixed rate
            "first_reset",
            "reset_months",  # 0: one reset only
        )
    ]
)
"""The terms that decide when things happen. Contracts that agree on them share a calendar."""

AMOUNTS = np.dtype(
    [
        (name, np.float64)
        for name in (
            "balance",
            "rate",  # NaN until it is implied from the instalment
            "instalment",  # NaN: the level one that repays the balance
            "balloon",  # NaN: whatever the given instalment leaves
            "accrued",  # NaN: what the rate has earned since the last payment
            "multiplier",
            "spread",
            "floor",
            "cap",
            "first_step",  # the most that the rate moves at the next reset
            "step",  # and at later ones
            "next_rate",  # NaN unless the next reset is already fixed
        )
    ]
)

EVENT = np.dtype(
    [
        ("start", np.int32),  # the day of the event before, counted from the valuation date
        ("day", np.int32),
        ("fraction", np.float64),  # of a year since the event before
        ("pays_interest", np.bool_),  # accrued interest falls due
        ("repays", np.bool_),  # an instalment falls due
        ("nets", np.bool_),  # the interest comes out of the instalment, or is capitalised
        ("resets", np.bool_),
        ("final", np.bool_),  # all that is left falls due
        ("index_end", np.int32),  # the end of the period that a reset fixes
        ("index_fraction", np.float64),
        ("left", np.int64),  # instalments after this event
        ("period", np.float64),  # their mean year fraction
    ],
    align=True,
)

PAYMENT = np.dtype(
    [
        ("row", np.int64),
        ("start", np.int32),
        ("day", np.int32),
        *(
            (name, np.float64)
            for name in (
                *("principal", "interest", "earned", "repricing"),
                *("balance", "accrued"),  # after the payment
                *("time_value", "known_interest"),
            )
        ),
    ]
)

PRINCIPAL, INTEREST, EARNED, TIME_VALUE = range(4)
"""The rows of the kernel's totals on one day. The last is what caps and floors add to the
expected interest because rates may stray from their forward path."""
REPRICING, KNOWN_INTEREST = range(2)
"""The rows of the part of floating-rate flows that no scenario changes."""
