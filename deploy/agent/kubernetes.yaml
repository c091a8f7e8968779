# A site's agent. It needs the secret `invitation`, and a claim `data` with the exports.
# See docs/deployment.md.
apiVersion: v1
kind: ConfigMap
metadata: { name: site }
data:
  # A running agent takes up changes by itself.
  site.yaml: |
    policy:
      budget: { epsilon: 5 }
      perStudy: { epsilon: 2 }
      approval: manual
    journal: /var/lib/veilsum-journal/journal.log
    monitor: { host: 0.0.0.0, port: 9450 }
    datasets:
      # spending: { dictionary: /data/dictionary.yaml, source: /data/source.yaml }
---
apiVersion: apps/v1
kind: StatefulSet
metadata: { name: agent }
spec:
  # A site has one ledger, and so one agent.
  replicas: 1
  serviceName: agent
  selector: { matchLabels: { app: agent } }
  template:
    metadata: { labels: { app: agent } }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        fsGroup: 1000
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      initContainers:
        - name: join
          image: &image registry.example.org/veilsum:0.1.0
          command:
            - sh
            - -c
            - ln -sf /etc/veilsum/site.yaml site.yaml && { test -f membership.json || veilsum join /run/invitation/text; }
          securityContext: &confined
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: folder, mountPath: /var/lib/veilsum }
            - { name: journal, mountPath: /var/lib/veilsum-journal }
            - { name: config, mountPath: /etc/veilsum }
            - { name: invitation, mountPath: /run/invitation }
      containers:
        - name: agent
          image: *image
          args: [agent]
          ports: [{ name: monitor, containerPort: 9450 }]
          # Loading large data takes a while.
          startupProbe:
            httpGet: { path: /livez, port: monitor }
            periodSeconds: 10
            failureThreshold: 180
          livenessProbe:
            httpGet: { path: /livez, port: monitor }
            periodSeconds: 20
            timeoutSeconds: 10
            failureThreshold: 6
          resources:
            requests: { cpu: "2", memory: 2Gi }
          securityContext: *confined
          volumeMounts:
            - { name: folder, mountPath: /var/lib/veilsum }
            - { name: journal, mountPath: /var/lib/veilsum-journal }
            - { name: config, mountPath: /etc/veilsum }
            - { name: data, mountPath: /data, readOnly: true }
            - { name: copies, mountPath: /tmp }
      volumes:
        - { name: config, configMap: { name: site } }
        - { name: invitation, secret: { secretName: invitation, optional: true } }
        - { name: data, persistentVolumeClaim: { claimName: data, readOnly: true } }
        - { name: copies, emptyDir: {} }
  volumeClaimTemplates:
    - metadata: { name: folder }
      spec: { accessModes: [ReadWriteOnce], resources: { requests: { storage: 10Gi } } }
    # Leave this one out of every snapshot and restore.
    - metadata: { name: journal }
      spec: { accessModes: [ReadWriteOnce], resources: { requests: { storage: 2Gi } } }
---
apiVersion: v1
kind: Service
metadata: { name: agent }
spec:
  clusterIP: None
  selector: { app: agent }
  ports: [{ name: monitor, port: 9450, targetPort: monitor }]
---
# The monitor has no password, so only Prometheus may reach it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: { name: agent }
spec:
  podSelector: { matchLabels: { app: agent } }
  ingress:
    - from: [{ namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: monitoring } } }]
      ports: [{ port: monitor }]
