# yaml-language-server: $schema=../docs/program.schema.json
#
# A repair yard's winter: six refits share two dry docks, the cranes, the trades and a budget for
# subcontractors. A period is a working day, and money is in thousands of euros. The ships and
# the figures are invented.
format_version: 1
name: Winter refits
deadline: 110
due: 70                 # after this, the yard turns away spring work
penalty_per_period: 6

resources:
  - name: Large dock
    capacity: 1
  - name: Small dock
    capacity: {0: 1, 30: 0, 34: 1}      # the gate is overhauled on days 30 to 33
  - name: Cranes
    capacity: 2
    expediting: {limit: 1, cost: 3.5}   # a hired mobile crane, for each day
  - name: Welders
    capacity: {0: 12, 20: 8, 28: 12}    # fewer over the holidays
    expediting:                         # overtime, in welder-days
      limit: 4
      cost: {0: 0.6, 20: 1.1, 28: 0.6}
  - name: Fitters
    capacity: 10
    expediting: {limit: 3, cost: 0.7}
  - name: Painters
    capacity: 8
  - name: Electricians
    capacity: 5
  - name: Subcontract budget
    kind: nonrenewable
    capacity: 200
    expediting: {limit: 60, cost: 0.15}  # interest on an overdraft

projects:
  - name: Ferry Skarvoy
    due: 24
    penalty: 40
    penalty_per_period: 18
    bonus_per_period: 4
    resources:
      - {name: Joiners, capacity: 4}
    activities:
      - {name: Survey, duration: 2, demands: {Fitters: 2}}
      # A stay holds the dock from start to finish. Links below keep the hull work inside it.
      - name: Dock stay
        after: Survey
        modes:
          - {name: short, duration: 10, demands: {Large dock: 1}, cost: 20}
          - {name: long, duration: 14, demands: {Large dock: 1}, cost: 28}
      - {name: Blast hull, duration: 3, demands: {Painters: 6}}
      - name: Renew steel
        modes:
          - {name: one shift, duration: 8, demands: {Welders: 5, Cranes: 1}}
          - {name: two shifts, duration: 5, demands: {Welders: 9, Cranes: 1}, cost: 6}
          - {name: contractor, duration: 5, demands: {Cranes: 1, Subcontract budget: 55}, cost: 22}
      - {name: Paint hull, duration: 3, demands: {Painters: 6}, after: [Renew steel, Blast hull]}
      - {name: Overhaul bow ramp, duration: 7, demands: {Welders: 3, Fitters: 4, Cranes: 1}, after: Survey}
      - {name: Refit lounge, duration: 11, demands: {Joiners: 4, Electricians: 2}, after: Survey}
      - {name: Refit galley, duration: 6, demands: {Joiners: 3, Fitters: 2}, after: Survey}
      - name: Sea trial
        duration: 1
        demands: {Fitters: 3, Electricians: 1}
        after: [Dock stay, Overhaul bow ramp, Refit lounge, Refit galley]
    links: &hull-work
      - {from: Dock stay, to: Blast hull, type: SS, lag: 1}
      - {from: Dock stay, to: Renew steel, type: SS, lag: 1}
      - {from: Blast hull, to: Paint hull, max_lag: 4}        # before bare steel rusts
      - {from: Paint hull, to: Dock stay, type: FF, lag: 1}   # paint cures before flooding

  - name: Tanker Meridian Star
    release: 2
    due: 34
    penalty_per_period: 24
    activities:
      - {name: Clean and gas-free tanks, duration: 4, demands: {Fitters: 3}}
      - name: Dock stay
        after: Clean and gas-free tanks
        modes:
          - {name: short, duration: 13, demands: {Large dock: 1}, cost: 26}
          - {name: long, duration: 18, demands: {Large dock: 1}, cost: 36}
      - {name: Blast hull, duration: 4, demands: {Painters: 8}}
      - name: Renew steel
        modes:
          - {name: one shift, duration: 12, demands: {Welders: 6, Cranes: 1}}
          - {name: two shifts, duration: 7, demands: {Welders: 11, Cranes: 1}, cost: 9}
          - {name: contractor, duration: 7, demands: {Cranes: 1, Subcontract budget: 90}, cost: 35}
      - {name: Paint hull, duration: 4, demands: {Painters: 8}, after: [Renew steel, Blast hull]}
      - name: Fit ballast treatment
        after: Clean and gas-free tanks
        release: 12       # delivery of the plant
        modes:
          - {name: yard, duration: 12, demands: {Fitters: 5, Welders: 2, Electricians: 2}}
          - {name: maker, duration: 8, demands: {Electricians: 1, Subcontract budget: 70}, cost: 24}
      - {name: Overhaul cargo pumps, duration: 8, demands: {Fitters: 4}, after: Clean and gas-free tanks}
      - name: Sea trial
        duration: 2
        demands: {Fitters: 3, Electricians: 1}
        after: [Dock stay, Fit ballast treatment, Overhaul cargo pumps]
    links: *hull-work

  - name: Research vessel Petrel
    release: 14
    due: 50
    deadline: 66          # the expedition sails
    penalty_per_period: 9
    activities:
      - {name: Unload laboratories, duration: 3, demands: {Cranes: 1, Fitters: 2}}
      - name: Dock stay
        after: Unload laboratories
        modes:
          - {name: large dock, duration: 11, demands: {Large dock: 1}, cost: 22}
          - {name: small dock, duration: 13, demands: {Small dock: 1}, cost: 16}
      - {name: Blast hull, duration: 2, demands: {Painters: 5}}
      - {name: Renew steel, duration: 6, demands: {Welders: 6, Cranes: 1}}
      - {name: Paint hull, duration: 3, demands: {Painters: 5}, after: [Renew steel, Blast hull]}
      - name: Install sonar
        duration: 5
        demands: {Electricians: 4}
        after: Renew steel
        # The maker's rush fee falls to nothing by day 30, so waiting may pay.
        cost: [{from: 0, base: 45, per_period: -1.5}, {from: 30, base: 0}]
      - {name: Rebuild winches, duration: 9, demands: {Fitters: 4, Cranes: 1}, after: Unload laboratories}
      - {name: Reload laboratories, duration: 3, demands: {Cranes: 1, Electricians: 2}, after: [Dock stay, Rebuild winches]}
      - {name: Sea trial, duration: 3, demands: {Electricians: 2}, after: [Reload laboratories, Install sonar]}
    links: *hull-work

  - name: Trawler Havbris
    due: 18
    penalty_per_period: 7
    bonus: 15             # in time for the cod season
    activities:
      - {name: Strip deck gear, duration: 2, demands: {Fitters: 3, Cranes: 1}}
      - name: Dock stay
        after: Strip deck gear
        modes:
          - {name: short, duration: 8, demands: {Small dock: 1}, cost: 10}
          - {name: long, duration: 11, demands: {Small dock: 1}, cost: 13}
      - {name: Blast hull, duration: 2, demands: {Painters: 4}}
      - name: Renew steel
        modes:
          - {name: one shift, duration: 7, demands: {Welders: 4}}
          - {name: two shifts, duration: 4, demands: {Welders: 7}, cost: 4}
      - {name: Paint hull, duration: 2, demands: {Painters: 4}, after: [Renew steel, Blast hull]}
      - name: Overhaul freezer plant
        after: Strip deck gear
        modes:
          - {name: yard, duration: 9, demands: {Fitters: 3, Electricians: 2}}
          - {name: maker, duration: 6, demands: {Subcontract budget: 40}, cost: 14}
      - {name: Refit deck gear, duration: 3, demands: {Fitters: 3, Cranes: 1}, after: Dock stay}
      - {name: Sea trial, duration: 1, demands: {Fitters: 2}, after: [Refit deck gear, Overhaul freezer plant]}
    links: *hull-work

  - name: Tug Bison
    release: 4
    due: 26
    penalty_per_period: 5
    activities:
      - {name: Lift out engine, duration: 2, demands: {Cranes: 2, Fitters: 4}}
      - {name: Dock stay, duration: 8, demands: {Small dock: 1}, cost: 10, after: Lift out engine}
      - {name: Blast hull, duration: 1, demands: {Painters: 4}}
      - {name: Renew steel, duration: 4, demands: {Welders: 4}}
      - {name: Paint hull, duration: 2, demands: {Painters: 3}, after: [Renew steel, Blast hull]}
      - name: Rebuild engine
        after: Lift out engine
        modes:
          - {name: yard, duration: 12, demands: {Fitters: 4}}
          - {name: exchange unit, duration: 3, demands: {Subcontract budget: 65}, cost: 30}
      - {name: Install engine, duration: 3, demands: {Cranes: 2, Fitters: 4}, after: [Rebuild engine, Dock stay]}
      - {name: Bollard pull test, duration: 1, demands: {Fitters: 2}, after: Install engine}
    links: *hull-work

  - name: Supply ship Nordkapp
    release: 22
    due: 56
    penalty: 25
    penalty_per_period: 14
    activities:
      - {name: Survey, duration: 2, demands: {Fitters: 2}}
      - name: Dock stay
        after: Survey
        modes:
          - {name: short, duration: 11, demands: {Large dock: 1}, cost: 22}
          - {name: long, duration: 15, demands: {Large dock: 1}, cost: 30}
      - {name: Blast hull, duration: 3, demands: {Painters: 6}}
      - name: Renew steel
        modes:
          - {name: one shift, duration: 10, demands: {Welders: 5, Cranes: 1}}
          - {name: two shifts, duration: 6, demands: {Welders: 9, Cranes: 1}, cost: 7}
      - {name: Paint hull, duration: 3, demands: {Painters: 6}, after: [Renew steel, Blast hull]}
      - {name: Build battery room, duration: 8, demands: {Welders: 5, Fitters: 2}, after: Survey}
      - name: Wire batteries
        after: Build battery room
        modes:
          - {name: yard, duration: 12, demands: {Electricians: 4}}
          - {name: contractor, duration: 7, demands: {Electricians: 1, Subcontract budget: 60}, cost: 20}
      - {name: Sea trial, duration: 2, demands: {Fitters: 2, Electricians: 3}, after: [Dock stay, Wire batteries]}
    links: *hull-work

links:
  # The tug moves the supply ship, which has no power of its own by then, into the dock.
  - {from: Tug Bison/Bollard pull test, to: Supply ship Nordkapp/Dock stay}
  # The class surveyor makes one visit for both trials.
  - {from: Research vessel Petrel/Sea trial, to: Supply ship Nordkapp/Sea trial, type: SS, lag: -5, max_lag: 5}
