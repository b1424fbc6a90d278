# Every field of the model, in every form.
format_version: 1
name: Café refits
release: 1
due: 30
deadline: 90
bonus: 10
bonus_per_period: 0.25
penalty: 100
penalty_per_period: 123456789.123456
resources:
  - name: Dock
    capacity: [1, 1, 0, 2]
  - name: Welders
    capacity: {0: 4, 10: 6}
    expediting: {limit: {0: 1, 5: 2}, cost: [1.5, 2]}
  - {name: Budget, kind: nonrenewable, capacity: 50, expediting: {limit: 5, cost: 0.1}}
  - {name: Power, kind: both, capacity: 3, total: 40, total_expediting: {limit: 4}}
projects:
  - name: Aurora
    release: 2
    due: 20
    deadline: 60
    penalty_per_period: 7
    resources:
      - {name: Crew, capacity: 2}
    activities:
      - {name: Cut, duration: 2, demands: {Crew: 1, Dock: 0}, cost: [3, 2, 1], order: 2}
      - name: Weld
        after: Cut
        release: 3
        deadline: 50
        modes:
          - {name: fast, duration: 2, demands: {Welders: 4, Budget: 9}, cost: -0.000001}
          - {duration: 5, demands: {Power: 1}, cost: [{base: 1}, {from: 9, per_period: -2}]}
      - name: Paint
        modes:
          - {name: only, duration: 1, cost: {from: 4, base: 2, per_period: 1}}
    links:
      - {from: Cut, to: Weld, type: SS, lag: [[1, -2]], max_lag: 9}
  - name: Boreal
    activities:
      - {name: Survey, duration: 0, after: [Aurora/Cut, {project: Aurora, activity: Paint}]}
  - name: Idle
links:
  - {from: Aurora/Weld, to: Boreal/Survey, type: FF, lag: -1, max_lag: [[4], [6]]}
