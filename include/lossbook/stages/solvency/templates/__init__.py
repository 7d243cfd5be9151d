"""The quantitative reporting templates, by the codes of EIOPA's data point model 2.8.2."""
