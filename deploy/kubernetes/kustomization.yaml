# Needs ./hub, as `veilsum init` writes it, and ./store.env with VEILSUM_STORE. See docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: veilsum
resources: [namespace.yaml, coordinator.yaml, nats.yaml]

images:
  - { name: veilsum, newName: registry.example.org/veilsum, newTag: 0.1.0 }

# A secret's name follows its contents, so applying a change restarts the pods that use it.
secretGenerator:
  - name: store
    envs: [store.env]
  - name: coordinator-config
    files: [hub/coordinator.yaml]
  - name: coordinator-keys
    files:
      - hub/keys/signing.pem
      - hub/keys/authority.crt
      - hub/keys/authority.key
      - hub/keys/server.crt
      - hub/keys/server.key
      - hub/keys/client.crt
      - hub/keys/client.key
