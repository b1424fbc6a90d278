# Two prototypes share a lab. A period is a day. The figures are invented.
#   bidplan risk examples/risk_net.yaml
format_version: 1
name: Prototype lab

resources:
  - name: Engineers
    units: {least: 1, most: 5}
    cost: 240
    utilisation: {least: 0.5, most: 0.95, penalty: 150}
  - name: Boards
    kind: consumable
    units: {least: 2, most: 8}          # ordered at the start
    cost: 10
    expediting: {limit: 100, cost: 45}  # by courier

workflows:
  - name: Sensor
    due: 36
    penalty: 500
    penalty_per_period: 20
    start: ordered
    end: shipped
    transitions: &steps
      - name: Specify
        takes: ordered
        duration: {beta: [2, 4, 9]}
        demands: {Engineers: 1}
        gives: [circuit specified, firmware specified]
      - name: Design
        takes: circuit specified
        duration: {beta: [6, 9, 18]}
        demands: {Engineers: 1}
        gives: designed
      - name: Program
        takes: firmware specified
        duration: {triangular: [7, 11, 20]}
        demands: {Engineers: 1}
        gives: programmed
      - name: Assemble
        takes: designed
        duration: {discrete: {2: 0.6, 3: 0.3, 6: 0.1}}
        demands: {Engineers: 1, Boards: 1}
        gives: assembled
      - name: Test
        takes: assembled
        duration: 2
        demands: {Engineers: 1}
        outcomes:
          - {chance: 0.65, gives: passed}
          - {chance: 0.35, gives: designed}   # rework
      - {name: Ship, takes: [passed, programmed], duration: 1, gives: shipped}
  - name: Gateway
    due: 42
    penalty: 300
    start: ordered
    end: shipped
    transitions: *steps

measures:
  - name: Layout course
    cost: 60
    group: layout
    changes: [{transition: Design, duration: {beta: [5, 7, 11]}}]
  - name: Layout bureau
    cost: 170
    group: layout
    changes: [{transition: Design, duration: {beta: [8, 10, 13]}, demands: {}}]
  - name: Solder inspection
    cost: 50
    changes: [{transition: Test, chances: [0.9, 0.1]}]
  - name: Bought firmware
    cost: 120
    changes: [{workflow: Sensor, transition: Program, duration: {beta: [3, 4, 7]}}]
