apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
nameSuffix: -south
labels:
  - pairs: {app.kubernetes.io/instance: south}
    includeSelectors: true
resources:
  - ../base
patches:
  - path: service.yaml
configMapGenerator:
  - name: onvif-bridge
    files: [bridge.yml]
    # The name stays the same, so a change reloads the bridge and does not restart it.
    options: {disableNameSuffixHash: true}
secretGenerator:
  - name: onvif-bridge
    envs: [secrets.env]
