apiVersion: apps/v1
kind: Deployment
metadata:
  name: onvif-bridge
spec:
  # Sessions and subscriptions live in one process, so there is never a second. To grow, add a group.
  replicas: 1
  strategy: {type: Recreate}
  template:
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: bridge
          image: onvif-bridge:latest
          imagePullPolicy: IfNotPresent
          args: [run, -c, /etc/onvif-bridge/bridge.yml]
          envFrom:
            - secretRef: {name: onvif-bridge}
          ports:
            - {name: web, containerPort: 8080}
            - {name: rtsp, containerPort: 8554}
          # Neither probe depends on the cameras: one that is down must not take the others with it.
          livenessProbe:
            httpGet: {path: /healthz, port: web}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: web}
            timeoutSeconds: 5
            periodSeconds: 5
          # For 50 cameras. See docs/performance.md#sizing.
          resources:
            requests: {cpu: 300m, memory: 128Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            # No subPath, which would hide updates.
            - {name: config, mountPath: /etc/onvif-bridge, readOnly: true}
            - {name: state, mountPath: /var/lib/onvif-bridge}
      volumes:
        - name: config
          configMap: {name: onvif-bridge}
        - name: state
          persistentVolumeClaim: {claimName: onvif-bridge}
