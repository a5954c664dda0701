# Two replicas that share one PostgreSQL store. Set the image and the config, then:
#
#   kubectl create secret generic symadmin --from-file=bot.pem \
#     --from-literal=store='postgres://symadmin:PASSWORD@db.acme.example/symadmin?sslmode=verify-full'
#   kubectl apply -f kubernetes.yaml
#
# The config is read at start-up: after a change, run `kubectl rollout restart deployment/symadmin`.
apiVersion: v1
kind: ConfigMap
metadata:
  name: symadmin
data:
  config.yaml: |
    host: acme.symphony.com
    bot:
      username: symadmin
      privateKey:
        path: /var/run/symadmin/bot.pem
    store: ${SYMADMIN_STORE}
    listen: ":9090"
    policy:
      groups:
        admins:
          podRoles: [SUPER_ADMINISTRATOR]
          allow: ["*"]
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: symadmin
  labels:
    app.kubernetes.io/name: symadmin
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: symadmin
  template:
    metadata:
      labels:
        app.kubernetes.io/name: symadmin
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9090"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # On SIGTERM the bot finishes the changes under way.
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: symadmin
      containers:
        - name: symadmin
          image: images.acme.example/symadmin:1.0.0
          args: [run, --config, /etc/symadmin/config.yaml]
          env:
            - name: SYMADMIN_STORE
              valueFrom:
                secretKeyRef:
                  name: symadmin
                  key: store
          ports:
            - name: probes
              containerPort: 9090
          startupProbe:
            httpGet: {path: /healthz, port: probes}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: probes}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: probes}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 50m, memory: 64Mi}
            limits: {memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: config, mountPath: /etc/symadmin, readOnly: true}
            - {name: key, mountPath: /var/run/symadmin, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          configMap:
            name: symadmin
        - name: key
          secret:
            secretName: symadmin
            defaultMode: 0440
            items:
              - {key: bot.pem, path: bot.pem}
        - name: tmp
          emptyDir:
            sizeLimit: 256Mi
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: symadmin
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: symadmin
