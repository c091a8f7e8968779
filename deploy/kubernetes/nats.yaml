# One server, with no lasting disk: the coordinator makes its streams anew and asks again.
# Beside it, `nats-files` follows the store, so members and certificates change without a restart.
apiVersion: apps/v1
kind: Deployment
metadata: { name: nats }
spec:
  replicas: 1
  # Two servers at once would each have some of the sites.
  strategy: { type: Recreate }
  selector: { matchLabels: { app: nats } }
  template:
    metadata: { labels: { app: nats } }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      initContainers:
        - name: first-files
          image: veilsum
          args: [nats-files]
          envFrom: [{ secretRef: { name: store } }]
          securityContext: &confined
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts: &folder
            - { name: config, mountPath: /var/lib/veilsum }
            - { name: keys, mountPath: /var/lib/veilsum/keys }
            - { name: files, mountPath: /var/lib/veilsum/nats }
      containers:
        - name: nats
          image: nats:2.10-alpine
          workingDir: /nats
          command: [sh, start.sh, --http_port, "8222"]
          ports: [{ name: nats, containerPort: 4222 }]
          readinessProbe:
            httpGet: { path: /healthz, port: 8222 }
            periodSeconds: 2
          resources:
            requests: { cpu: 100m, memory: 128Mi }
            limits: { memory: 1Gi }
          securityContext: *confined
          volumeMounts: [{ name: files, mountPath: /nats }]
        - name: files
          image: veilsum
          args: [nats-files, --watch]
          envFrom: [{ secretRef: { name: store } }]
          securityContext: *confined
          volumeMounts: *folder
      volumes:
        - { name: config, secret: { secretName: coordinator-config } }
        - { name: keys, secret: { secretName: coordinator-keys } }
        - { name: files, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata: { name: nats }
spec:
  type: LoadBalancer
  selector: { app: nats }
  ports: [{ name: nats, port: 4222, targetPort: nats }]
---
# The monitoring port has no password, so only the node's own probe may reach it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: { name: nats }
spec:
  podSelector: { matchLabels: { app: nats } }
  ingress: [{ ports: [{ port: nats }] }]
