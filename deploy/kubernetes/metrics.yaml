# Gives Prometheus the address of every silo and gateway. A pod that is not ready is the one whose metrics matter most.
apiVersion: v1
kind: Service
metadata: { name: cfd-pods }
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: { app: cfd }
  ports:
    - { name: http, port: 8080, targetPort: http }
