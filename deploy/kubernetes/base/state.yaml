# What ONVIF clients have changed, such as profiles.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: onvif-bridge
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Gi}
