# Run before the servers of a new release start. It needs the secret that docs/deploy.md creates.
apiVersion: batch/v1
kind: Job
metadata:
  name: descant-migrate
spec:
  backoffLimit: 4
  ttlSecondsAfterFinished: 600
  template:
    spec:
      restartPolicy: Never
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
      containers:
        - name: migrate
          image: registry.example.com/descant:0.2.0
          args: [migrate]
          env:
            - name: DESCANT_DATABASE
              valueFrom:
                secretKeyRef: {name: descant, key: database}
