apiVersion: v1
kind: Service
metadata:
  name: onvif-bridge
spec:
  # The same as `advertise` in bridge.yml. Some load balancers take an annotation instead.
  loadBalancerIP: 192.0.2.201
  # Each camera's `onvif` port.
  ports:
    - {name: onvif-8001, port: 8001}
    - {name: onvif-8002, port: 8002}
