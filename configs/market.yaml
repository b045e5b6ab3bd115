# Stylised facts: speculators who may stay out make fat tails and clusters of volatility.
run:
  samples: 8
  equilibration: 50_000
  measurement: 200_000
  series: true
  autocorrelation: 3000
cases:
  grand-canonical:
    model: {agents: 1000, patterns: 16, grand_canonical: {producers: 64, threshold: 0.1}}
  standard game:
    model: {agents: 1000, patterns: 500}
plot:
  panels:
    - {kind: series, where: {case: grand-canonical}, xlim: [50_000, 60_000], title: grand-canonical}
    - {kind: series, y: price, where: {case: grand-canonical}, xlim: [50_000, 60_000], title: grand-canonical}
    - {kind: series, y: active_speculators, where: {case: grand-canonical}, xlim: [50_000, 60_000], title: grand-canonical}
    - {kind: histogram, y: magnitude, xscale: log, yscale: log}
    - {kind: autocorrelation, y: attendance}
    - {kind: autocorrelation, y: magnitude}
