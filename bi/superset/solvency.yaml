title: Solvency II
filters: []
colours: {Premium volume: "#E69F00", Reserve volume: "#0072B2"}

datasets:
  solvency_capital:
    sql: |
      SELECT *, replace(component, '_', ' ') AS module, coalesce(replace(parent, '_', ' '), '') AS part_of,
        coalesce(lacks, '') AS lacking
      FROM reporting.solvency_capital WHERE method <> 'not_applicable'
    metrics:  # A close that lacks anything has no row scr or mcr, so these are then blank.
      SCR: max(requirement) FILTER (WHERE component = 'scr')
      MCR: max(requirement) FILTER (WHERE component = 'mcr')
      Cover:
        - max(requirement) FILTER (WHERE component = 'own_funds')
          / nullif(max(requirement) FILTER (WHERE component = 'scr'), 0)
        - .0%
      Amount: CASE WHEN count(*) = 1 THEN max(requirement) END
      Position: min(position)
  solvency_steps:
    sql: |
      SELECT valuation_date, step, sign * coalesce(requirement, 0) AS change
      FROM reporting.solvency_capital, LATERAL (VALUES
        ('1 Non-life', 1, component = 'non_life'), ('2 Default', 1, component = 'default'),
        ('3 Market', 1, component = 'market'), ('4 Life, health', 1, component IN ('life', 'health')),
        ('5 Diversification', 1, component = 'basic'), ('5 Diversification', -1, parent = 'basic'),
        ('6 Operational', 1, component = 'operational'),
        ('7 Other', 1, component IN ('intangibles', 'adjustment', 'add_on'))
      ) AS steps (step, sign, applies)
      WHERE applies
    metrics: {Change: sum(change)}
  technical_provisions:
    sql: SELECT * FROM reporting.technical_provisions
    metrics:  # Blank where a part lacks something.
      Claims: sum(gross) FILTER (WHERE provision = 'claims' AND lacks IS NULL)
      Premium: sum(gross) FILTER (WHERE provision = 'premium' AND lacks IS NULL)
      Risk margin: sum(gross) FILTER (WHERE provision = 'risk_margin' AND lacks IS NULL)
      Gross: CASE WHEN count(lacks) = 0 THEN sum(gross) END
      Net: CASE WHEN count(lacks) = 0 THEN sum(net_provision) END
      Discounted: CASE WHEN count(lacks) = 0 AND bool_and(basis = 'discounted') THEN sum(gross) END
  segment_risks:
    sql: SELECT *, replace(solvency_segment, '_', ' ') AS segment FROM reporting.segment_risks
    metrics:
      Premium volume: CASE WHEN count(lacks) = 0 THEN sum(premium_volume) END
      Reserve volume: CASE WHEN count(lacks) = 0 THEN sum(reserve_volume) END
  own_model_comparisons:
    sql: SELECT * FROM reporting.own_model_comparisons
    metrics:
      Own model: CASE WHEN count(*) = 1 THEN max(capital) END
      Standard formula: CASE WHEN count(*) = 1 THEN max(requirement) END

rows:
  - - {title: SCR, kind: number, width: 3, dataset: solvency_capital, metrics: [SCR], note: shown only if complete}
    - {title: Solvency ratio, kind: number, width: 3, dataset: solvency_capital, metrics: [Cover],
       note: own funds over the SCR}
    - {title: MCR, kind: number, width: 3, dataset: solvency_capital, metrics: [MCR], note: shown only if complete}
    - {title: Technical provisions, kind: number, width: 3, dataset: technical_provisions, metrics: [Discounted],
       note: "gross, with the risk margin"}
  - - {title: The SCR as far as it is known, kind: waterfall, width: 6, dataset: solvency_steps, by: [step],
       metrics: [Change]}
    - {title: Standard formula, kind: table, width: 6, dataset: solvency_capital,
       by: [module, part_of, method, lacking], metrics: [Amount],
       options: {timeseries_limit_metric: Position, order_desc: false}}
  - - {title: Technical provisions by line, kind: table, width: 7, dataset: technical_provisions, by: [line, basis],
       metrics: [Gross, Claims, Premium, Risk margin, Net]}
    - {title: Net volumes by segment, kind: bar, width: 5, dataset: segment_risks, by: [segment],
       metrics: [Reserve volume, Premium volume], options: {orientation: horizontal}}
  - - {title: Own models beside the standard formula, kind: table, width: 12, dataset: own_model_comparisons,
       by: [model, basis, caveat], metrics: [Own model, Standard formula]}
