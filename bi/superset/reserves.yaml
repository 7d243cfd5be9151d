title: Reserves
filters: [line]
colours: {Paid or known to date: "#a9b3bd", Reserve: "#0072B2", Payments: "#0072B2"}

datasets:
  reserves:
    sql: SELECT *, to_char(origin, 'YYYY') AS origin_year FROM reporting.reserves WHERE is_selected
    metrics:
      Reserve: sum(reserve)
      Ultimate: sum(ultimate)
      Paid or known to date: sum(ultimate - reserve)
  reserve_totals:
    sql: |
      SELECT *, CASE WHEN is_selected THEN 'selected' ELSE '' END AS choice, replace(method, '_', ' ') AS estimate
      FROM reporting.reserve_totals WHERE basis <> 'count'
    metrics:  # Alternatives do not add up, nor do errors.
      Reserve: CASE WHEN count(*) = 1 THEN max(reserve) END
      Standard error: CASE WHEN count(*) = 1 THEN max(std_error) END
  reserve_changes:
    sql: |
      SELECT valuation_date, line, step, change
      FROM reporting.reserve_changes, LATERAL (VALUES
        ('1 Opening', opening_reserve), ('2 Payments', payments), ('3 New periods', new_periods),
        ('4 Experience', experience), ('5 Factors', factor_changes), ('6 Overrides', overrides)
      ) AS steps (step, change)
    metrics: {Change: sum(change)}
  reserve_cash_flows:
    sql: SELECT *, to_char(future_year, '"Year" FM00') AS year_ahead FROM reporting.reserve_cash_flows
    metrics:
      Payments: sum(amount)
      Next year: sum(amount) FILTER (WHERE future_year = 1)
      Mean term: ["sum(amount * years_ahead) / nullif(sum(amount), 0)", .1f]

rows:
  - - {title: Claims reserve, kind: number, width: 3, dataset: reserves, metrics: [Reserve],
       note: gross and undiscounted}
    - {title: Ultimate cost, kind: number, width: 3, dataset: reserves, metrics: [Ultimate], note: of all origins}
    - {title: Expected payments, kind: number, width: 3, dataset: reserve_cash_flows, metrics: [Next year],
       note: in the first year ahead}
    - {title: Mean term, kind: number, width: 3, dataset: reserve_cash_flows, metrics: [Mean term],
       note: years to payment}
  - - {title: Ultimate cost by origin year, kind: bar, width: 6, dataset: reserves, by: [origin_year],
       metrics: [Paid or known to date, Reserve]}
    - {title: Reserve since the last annual close, kind: waterfall, width: 6, dataset: reserve_changes, by: [step],
       metrics: [Change]}
  - - {title: Reserves by line, kind: table, width: 5, dataset: reserves, by: [line], metrics: [Reserve, Ultimate],
       options: {show_totals: true}}
    - {title: Estimates compared, kind: table, width: 7, dataset: reserve_totals, by: [line, basis, estimate, choice],
       metrics: [Reserve, Standard error]}
  - - {title: Expected payments by year ahead, kind: bar, width: 6, dataset: reserve_cash_flows, by: [year_ahead],
       metrics: [Payments]}
    - {title: Reserve at each close, kind: bar, width: 6, dataset: reserves, by: [close], metrics: [Reserve]}
