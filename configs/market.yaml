# Stylised facts: speculators who may stay out make fat tails and clusters of volatility.
run:
  samples: 12
  equilibration: 200_000
  measurement: 200_000
  series: true
  autocorrelation: 1000
cases:
  grand-canonical:
    model: {agents: 1000, patterns: 16, grand_canonical: {producers: 64, threshold: 0.02}}
  standard game:
    model: {agents: 1000, patterns: 1000}
plot:
  panels:
    - {kind: series, where: {case: grand-canonical}, xlim: [200_000, 210_000], title: grand-canonical}
    - {kind: series, y: price, where: {case: grand-canonical}, xlim: [200_000, 210_000], title: grand-canonical}
    - {kind: series, y: active_speculators, where: {case: grand-canonical}, xlim: [200_000, 210_000], title: grand-canonical}
    - {kind: histogram, y: magnitude, xscale: log, yscale: log}
    - {kind: autocorrelation, y: attendance}
    - {kind: autocorrelation, y: magnitude}
