title: Renewal
filters: [line, segment]
colours: {Premium: "#0072B2", Value: "#0072B2", Increase: "#E69F00"}

datasets:
  renewals:
    sql: |
      SELECT *, to_char(renewal_date, 'YYYY-MM') AS renewal_month, contract_id AS contract,
        coalesce(client_grade::text, 'None') AS grade
      FROM reporting.renewals
    metrics:  # Ratios are weighted by premium.
      Contracts: count(*)
      Premium: sum(premium)
      Value: sum(value)
      ECR: ["sum(ecr * premium) / nullif(sum(premium), 0)", .1%]
      Increase: ["sum(suggested_increase * premium) / nullif(sum(premium), 0)", .1%]
      On placeholders: ["sum(premium * has_placeholder::int) / nullif(sum(premium), 0)", .0%]

rows:
  - - {title: Premium, kind: number, width: 3, dataset: renewals, metrics: [Premium], note: of contracts in force}
    - {title: Value, kind: number, width: 2, dataset: renewals, metrics: [Value], note: with future renewals}
    - {title: ECR, kind: number, width: 2, dataset: renewals, metrics: [ECR], note: of the coming year}
    - {title: Increase, kind: number, width: 2, dataset: renewals, metrics: [Increase], note: suggested}
    - {title: Placeholders, kind: number, width: 3, dataset: renewals, metrics: [On placeholders],
       note: of premium rests on placeholder settings}
  - - {title: Premium by month of renewal, kind: bar, width: 6, dataset: renewals, by: [renewal_month],
       metrics: [Premium]}
    - {title: Value by client grade, kind: bar, width: 3, dataset: renewals, by: [grade], metrics: [Value]}
    - {title: Increase by client grade, kind: bar, width: 3, dataset: renewals, by: [grade], metrics: [Increase],
       options: {y_axis_format: .0%}}
  - - {title: Segments, kind: table, width: 12, dataset: renewals, by: [line, segment],
       metrics: [Premium, Contracts, ECR, Value, Increase], options: {show_totals: true}}
  - - {title: The 100 contracts of least value, kind: table, width: 12, dataset: renewals,
       by: [contract, line, renewal_month, grade, reason], metrics: [Value, Premium, ECR, Increase],
       options: {order_desc: false, timeseries_limit_metric: Value, row_limit: 100,
                 column_config: {contract: {columnWidth: 120}, renewal_month: {columnWidth: 120}}}}
