# The case against each of several investments, so the lowest score is the one to choose.
# The sets and rules are illustrative: set your own.
#   almanac oprisk examples/investment-choice.csv --scores-only \
#     --matrix examples/investment-choice-matrix.yaml
inputs:
  excess_return_pct:            # the expected yearly return, less the cost of capital
    poor: [-10, -10, -2, 2]
    fair: [-2, 2, 6]
    good: [2, 6, 20, 20]
  downside_pct:                 # the share of the outlay that is lost if it goes badly
    small: [0, 0, 10, 40]
    large: [10, 40, 100, 100]
  strategic_fit:                # the board's rating, from 0 to 10
    weak: [0, 0, 3, 7]
    strong: [3, 7, 10, 10]
output:
  invest: [0, 1, 2]
  pilot: [1, 2, 3]
  defer: [2, 3, 4]
  reject: [3, 4, 5]
rules:                          # return sets the level; a large downside and a weak fit raise it
  - {when: {excess_return_pct: good, downside_pct: small, strategic_fit: strong}, then: invest}
  - {when: {excess_return_pct: good, downside_pct: small, strategic_fit: weak}, then: pilot}
  - {when: {excess_return_pct: good, downside_pct: large, strategic_fit: strong}, then: pilot}
  - {when: {excess_return_pct: good, downside_pct: large, strategic_fit: weak}, then: defer}
  - {when: {excess_return_pct: fair, downside_pct: small, strategic_fit: strong}, then: pilot}
  - {when: {excess_return_pct: fair, downside_pct: small, strategic_fit: weak}, then: defer}
  - {when: {excess_return_pct: fair, downside_pct: large, strategic_fit: strong}, then: defer}
  - {when: {excess_return_pct: fair, downside_pct: large, strategic_fit: weak}, then: reject}
  - {when: {excess_return_pct: poor, downside_pct: small, strategic_fit: strong}, then: defer}
  - {when: {excess_return_pct: poor, downside_pct: small, strategic_fit: weak}, then: reject}
  - {when: {excess_return_pct: poor, downside_pct: large}, then: reject}
