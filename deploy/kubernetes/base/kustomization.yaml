# One bridge. A group adds a ConfigMap and a Secret, both named onvif-bridge, and its cameras' ports.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
  - service.yaml
  - state.yaml
labels:
  - pairs: {app.kubernetes.io/name: onvif-bridge}
    includeSelectors: true
