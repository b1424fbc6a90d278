# yaml-language-server: $schema=../docs/program.schema.json
#
# Two stage sets from one workshop. A period is a day. The figures are invented.
#   bidplan risk examples/risk_program.yaml --best 10 --spread 0.2
format_version: 1
name: Stage sets

resources:
  - name: Carpenters
    capacity: 4
    expediting: {limit: 2, cost: 3}
  - name: Paint shop
    capacity: 1

projects:
  - name: Opera
    due: 22
    penalty: 80
    penalty_per_period: 20
    activities:
      - {name: Design, duration: 4, uncertainty: {beta: [3, 4, 8]}}
      - name: Build
        after: Design
        modes:
          - name: own crew
            duration: 10
            demands: {Carpenters: 3}
            uncertainty: {beta: [8, 10, 17]}
          - name: bought frames
            duration: 7
            demands: {Carpenters: 2}
            cost: 25
            uncertainty: {triangular: [6, 7, 9]}
      - {name: Prime, duration: 2, demands: {Paint shop: 1}, after: Build}
      - {name: Paint, duration: 3, demands: {Paint shop: 1}}
      - {name: Rig, duration: 2, demands: {Carpenters: 2}, after: Paint}
    links:
      - {from: Prime, to: Paint, max_lag: 1}
  - name: Ballet
    due: 20
    penalty_per_period: 15
    activities:
      - {name: Permit, duration: 3, uncertainty: {discrete: {3: 0.7, 5: 0.2, 9: 0.1}}}
      - name: Build
        after: Permit
        modes:
          - {name: small crew, duration: 12, demands: {Carpenters: 1}}
          - {name: large crew, duration: 7, demands: {Carpenters: 2}, cost: 8}
      - {name: Paint, duration: 4, demands: {Paint shop: 1}, after: Build}
