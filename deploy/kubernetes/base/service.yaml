apiVersion: v1
kind: Service
metadata:
  name: onvif-bridge
spec:
  type: LoadBalancer
  # Keeps the client's address, by which the bridge slows down wrong passwords and pushes events.
  externalTrafficPolicy: Local
  ports:
    - {name: web, port: 8080}
    - {name: rtsp, port: 8554}
