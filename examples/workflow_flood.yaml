# Two workflows after a flood. A period is a minute; sizes are in MB, bandwidths in MB a minute.
#   bidplan workflow examples/workflow_flood.yaml --report flood.html
format_version: 1
users:
  - {name: drone team, roles: [pilot], uplink: 12, downlink: 20}
  - {name: field unit, roles: [surveyor, pilot], uplink: 4, downlink: 6}
  - {name: mapping desk, roles: [analyst], uplink: 30, downlink: 15}
  - {name: headquarters, roles: [analyst, coordinator], uplink: 30, downlink: 10}
artifacts:
  - {name: river imagery, size: 180}
  - {name: road imagery, size: 120}
  - {name: water levels, size: 8}
  - {name: flood map, size: 45}
  - {name: road status, size: 12}
workflows:
  - name: evacuation
    tasks:
      - name: fly the river
        roles: [pilot]
        duration: {drone team: 15, field unit: 25}
        produces: [river imagery]
      - {name: read the gauges, roles: [surveyor], duration: 10, produces: [water levels]}
      - name: map the flood
        roles: [analyst]
        duration: {mapping desk: 12, headquarters: 20}
        needs: [river imagery, water levels]
        produces: [flood map]
      - {name: choose the zones, roles: [coordinator], duration: 8, needs: [flood map]}
      - {name: issue the order, roles: [coordinator], duration: 3, after: [choose the zones]}
  - name: supply
    tasks:
      - name: fly the roads
        roles: [pilot]
        duration: {drone team: 10, field unit: 18}
        produces: [road imagery]
      # Either of the next two tasks can supply the road status.
      - {name: assess the roads, roles: [analyst], duration: 9, needs: [road imagery], produces: [road status]}
      - {name: drive the main road, roles: [surveyor], duration: 35, produces: [road status]}
      - {name: route the convoy, roles: [analyst], duration: 7, needs: [road status, flood map]}
      - {name: mark the route, roles: [surveyor], duration: 6, after: [route the convoy], needs: [flood map]}
