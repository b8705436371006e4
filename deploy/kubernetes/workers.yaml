# Eight workers on one study. The image holds your training code, study.yaml and `pip install ./client`.
apiVersion: batch/v1
kind: Job
metadata:
  name: descant-workers
spec:
  parallelism: 8
  backoffLimit: 16
  podFailurePolicy:
    rules:
      # An evicted worker gives its trial back, and is not counted as a failure.
      - action: Ignore
        onPodConditions:
          - {type: DisruptionTarget, status: "True"}
      # A bad study file, a conflict or a wrong token will not mend itself.
      - action: FailJob
        onExitCodes: {operator: In, values: [2, 4, 6]}
  template:
    spec:
      restartPolicy: Never
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      containers:
        - name: worker
          image: registry.example.com/training:1.0
          # --wait outlasts a rollout. To keep unsaved results beyond this pod, mount a volume as DESCANT_UNSAVED_DIR.
          command: [descant, run, study.yaml, --wait, "300", --grace, "45"]
          env:
            - {name: DESCANT_URL, value: "http://descant:8080"}
            - name: DESCANT_TOKEN
              valueFrom:
                secretKeyRef: {name: descant-workers, key: token}
          resources:
            requests: {cpu: "1", memory: 2Gi}
