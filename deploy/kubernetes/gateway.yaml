apiVersion: apps/v1
kind: Deployment
metadata: { name: cfd-gateway }
spec:
  replicas: 2
  selector:
    matchLabels: { app: cfd, role: gateway }
  template:
    metadata:
      labels: { app: cfd, role: gateway }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 45
      securityContext: { runAsNonRoot: true, fsGroup: 10001, seccompProfile: { type: RuntimeDefault } }
      containers:
        - name: gateway
          image: cfdcluster:0.1.0
          args: [gateway, --urls, "http://0.0.0.0:8080"]
          envFrom:
            - configMapRef: { name: cfd }
          env:
            - { name: Cfd__Redis, valueFrom: { secretKeyRef: { name: cfd, key: redis } } }
            - { name: CFD_METRICS_KEY, valueFrom: { secretKeyRef: { name: cfd, key: metrics-key } } }
            - { name: CFD_ADMIN_KEY, valueFrom: { secretKeyRef: { name: cfd, key: admin-key } } }
          ports:
            - { name: http, containerPort: 8080 }
          resources:
            requests: { cpu: "1", memory: 4Gi }
            limits: { cpu: "1", memory: 4Gi }
          startupProbe: { httpGet: { path: /livez, port: http }, periodSeconds: 2, failureThreshold: 150 }
          livenessProbe: { httpGet: { path: /livez, port: http }, timeoutSeconds: 5 }
          readinessProbe: { httpGet: { path: /healthz, port: http }, timeoutSeconds: 5 }
          securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: [ALL] } }
          volumeMounts:
            - { name: tls, mountPath: /tls, readOnly: true }
            - { name: scratch, mountPath: /tmp }
      volumes:
        - { name: tls, secret: { secretName: cfd-tls, defaultMode: 0440 } }
        - { name: scratch, emptyDir: {} }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: cfd-gateway }
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: cfd, role: gateway }
---
apiVersion: v1
kind: Service
metadata: { name: cfd }
spec:
  selector: { app: cfd, role: gateway }
  ports:
    - { name: http, port: 80, targetPort: http }
