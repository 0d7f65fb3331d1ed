# One folder for each group of cameras. See docs/kubernetes.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - north
  - south
images:
  - name: onvif-bridge
    newName: onvif-bridge # Where you pushed the image.
    newTag: latest
