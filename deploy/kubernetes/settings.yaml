# Two secrets are yours to make: "cfd", with the keys redis, postgres, admin-key and metrics-key,
# and "cfd-tls", with tls.crt, tls.key and ca.crt.
apiVersion: v1
kind: ConfigMap
metadata: { name: cfd }
data:
  Cfd__Tls__Certificate: /tls/tls.crt
  Cfd__Tls__Key: /tls/tls.key
  Cfd__Tls__Authority: /tls/ca.crt
---
# Only the cluster's own pods reach Orleans' ports. HTTP needs a key, so it is open to all.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: { name: cfd }
spec:
  podSelector:
    matchLabels: { app: cfd }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app: cfd }
      ports: [{ port: 11111 }, { port: 30000 }]
    - ports: [{ port: 8080 }]
