apiVersion: apps/v1
kind: Deployment
metadata: { name: coordinator }
spec:
  replicas: 2
  selector: { matchLabels: { app: coordinator } }
  template:
    metadata: { labels: { app: coordinator } }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: { matchLabels: { app: coordinator } }
      containers:
        - name: coordinator
          image: veilsum
          args: [coordinator, --listen, "0.0.0.0:8443"]
          envFrom: [{ secretRef: { name: store } }]
          ports: [{ name: api, containerPort: 8443 }]
          readinessProbe:
            httpGet: { path: "/healthz?ready", port: api, scheme: HTTPS }
            periodSeconds: 5
            timeoutSeconds: 5
          # A heavy method can keep a replica busy for a while.
          livenessProbe:
            httpGet: { path: /healthz, port: api, scheme: HTTPS }
            periodSeconds: 20
            timeoutSeconds: 10
            failureThreshold: 6
          resources:
            requests: { cpu: 250m, memory: 512Mi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: config, mountPath: /var/lib/veilsum }
            - { name: keys, mountPath: /var/lib/veilsum/keys }
      volumes:
        - { name: config, secret: { secretName: coordinator-config } }
        - { name: keys, secret: { secretName: coordinator-keys } }
---
apiVersion: v1
kind: Service
metadata: { name: coordinator }
spec:
  type: LoadBalancer
  selector: { app: coordinator }
  ports: [{ name: api, port: 8443, targetPort: api }]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: coordinator }
spec:
  maxUnavailable: 1
  selector: { matchLabels: { app: coordinator } }
