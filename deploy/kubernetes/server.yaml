apiVersion: apps/v1
kind: Deployment
metadata:
  name: descant
spec:
  replicas: 2
  selector:
    matchLabels: {app: descant}
  template:
    metadata:
      labels: {app: descant}
    spec:
      # On every pod, since the Service below would otherwise set DESCANT_PORT to a URL.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
      containers:
        - name: server
          image: registry.example.com/descant:0.2.0
          args: [serve]
          ports:
            - {name: http, containerPort: 8080}
          env:
            - name: DESCANT_DATABASE
              valueFrom:
                secretKeyRef: {name: descant, key: database}
            - name: DESCANT_TOKEN
              valueFrom:
                secretKeyRef: {name: descant, key: admin-token}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
---
apiVersion: v1
kind: Service
metadata:
  name: descant
spec:
  selector: {app: descant}
  ports:
    - {name: http, port: 8080, targetPort: http}
