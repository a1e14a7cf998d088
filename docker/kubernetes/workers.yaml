# Four workers hold the dataset `loans` for the party of party.yaml, until this Job is deleted.
# Set `image`, the columns, and the claim whose folder `loans` holds the part files. Store the party's token first:
#   kubectl exec colonnade-party-0 -c party -- cat /data/party/worker.token |
#     kubectl create secret generic colonnade-worker-token --from-file=token=/dev/stdin
apiVersion: batch/v1
kind: Job
metadata:
  name: colonnade-workers
spec:
  # Each pod gets its rank in JOB_COMPLETION_INDEX.
  completionMode: Indexed
  # Both must equal --workers, since no row is read until all have joined.
  completions: 4
  parallelism: 4
  # Evictions and restarts count towards this for as long as the Job lasts, so it is as high as it can be.
  backoffLimit: 2147483647
  template:
    metadata:
      labels: { app: colonnade-workers }
    spec:
      restartPolicy: OnFailure
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: worker
          image: colonnade
          imagePullPolicy: IfNotPresent
          args:
            - party
            - worker
            - /data/loans
            - --party=colonnade-party:7402
            - --workers=4
            - --dataset=loans
            - --id=customer
            - --label=default
          env:
            - name: COLONNADE_WORKER_TOKEN
              valueFrom:
                secretKeyRef: { name: colonnade-worker-token, key: token }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: parts, mountPath: /data, readOnly: true }
          resources:
            requests: { cpu: "1", memory: 3Gi }
      volumes:
        - name: parts
          persistentVolumeClaim: { claimName: loans, readOnly: true }
