apiVersion: apps/v1
kind: Deployment
metadata: { name: cfd-silo }
spec:
  replicas: 3
  # A cluster runs one release at a time, so every old silo stops before a new one starts.
  strategy: { type: Recreate }
  selector:
    matchLabels: { app: cfd, role: silo }
  template:
    metadata:
      labels: { app: cfd, role: silo }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 45
      securityContext: { runAsNonRoot: true, fsGroup: 10001, seccompProfile: { type: RuntimeDefault } }
      containers:
        - name: silo
          image: cfdcluster:0.1.0
          # The memory limit is twice --memory: .NET keeps its heap to three quarters of it, and models come on top of the budget.
          args: [silo, --urls, "http://0.0.0.0:8080", --threads, "4", --memory, 8GB]
          envFrom:
            - configMapRef: { name: cfd }
          env:
            - { name: Cfd__Redis, valueFrom: { secretKeyRef: { name: cfd, key: redis } } }
            - { name: CFD_METRICS_KEY, valueFrom: { secretKeyRef: { name: cfd, key: metrics-key } } }
            - { name: Cfd__Postgres, valueFrom: { secretKeyRef: { name: cfd, key: postgres } } }
            - { name: Cfd__Address, valueFrom: { fieldRef: { fieldPath: status.podIP } } }
          ports:
            - { name: http, containerPort: 8080 }
            - { name: silo, containerPort: 11111 }
            - { name: client, containerPort: 30000 }
          resources:
            requests: { cpu: "4", memory: 16Gi }
            limits: { cpu: "4", memory: 16Gi }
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
metadata: { name: cfd-silo }
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: cfd, role: silo }
