apiVersion: v1
kind: Namespace
metadata:
  name: veilsum
  labels: { pod-security.kubernetes.io/enforce: restricted }
