# Solves /plans/program.yaml, on the volume claim `bidplan-plans`. Needs KubeRay 1.6 or later.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: bidplan
spec:
  entrypoint: >-
    bidplan solve /plans/program.yaml --address auto --time-limit 600
    --checkpoint /plans/checkpoint.json --out /plans/plan.json
  backoffLimit: 2  # a new cluster resumes from the checkpoint
  shutdownAfterJobFinishes: true
  ttlSecondsAfterFinished: 60
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions:
      mode: token
    headGroupSpec:
      serviceType: ClusterIP
      rayStartParams: {num-cpus: "0"}
      template:
        spec:
          automountServiceAccountToken: false
          securityContext: {runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000}
          containers:
            - name: head
              image: bidplan  # as it is named in your registry
              resources:
                limits: {cpu: "2", memory: 4Gi}
              volumeMounts:
                - {name: plans, mountPath: /plans}
          volumes:
            - name: plans
              persistentVolumeClaim: {claimName: bidplan-plans}
    workerGroupSpecs:
      - groupName: workers
        replicas: 2
        minReplicas: 2
        maxReplicas: 2
        rayStartParams: {}
        template:
          spec:
            automountServiceAccountToken: false
            securityContext: {runAsNonRoot: true, runAsUser: 1000}
            containers:
              - name: worker
                image: bidplan
                resources:
                  limits: {cpu: "4", memory: 4Gi}
