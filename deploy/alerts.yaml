# Alert rules for Prometheus. They take the scrape jobs to be veilsum-coordinator and veilsum-agent.
groups:
  - name: veilsum-coordinator
    rules:
      - alert: CoordinatorNotScraped
        expr: up{job="veilsum-coordinator"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} is down, has lost its store, or the scraper's token has expired."
      - alert: CoordinatorCutOffFromNats
        expr: veilsum_transport_connected == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          { summary: "{{ $labels.instance }} is not connected to NATS. Run veilsum doctor." }
      - alert: CoordinatorNotReady
        expr: veilsum_ready == 0 and veilsum_transport_connected == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          { summary: "{{ $labels.instance }} cannot write to its store. Is the disk full?" }
      - alert: CertificateExpiring
        expr: veilsum_certificate_expiry_timestamp_seconds{certificate!="authority"} - time() < 14 * 86400
        labels: { severity: warning }
        annotations: { summary: "The {{ $labels.certificate }} certificate ends within two weeks." }
      - alert: AuthorityExpiring
        expr: min(veilsum_certificate_expiry_timestamp_seconds{certificate="authority"}) - time() < 365 * 86400
        labels: { severity: warning }
        annotations:
          { summary: "The federation's authority ends within a year. Run veilsum rotate." }
      - alert: SiteOffline
        expr: max by (site) (veilsum_site_state{state="offline"}) == 1
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.site }} is offline. Its engineer runs veilsum doctor." }
      - alert: SiteCannotWork
        expr: max by (site, state) (veilsum_site_state{state=~"trouble|incompatible"}) == 1
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.site }} cannot take part. veilsum sites says why." }
      - alert: SitePaused
        expr: max by (site) (veilsum_site_state{state="paused"}) == 1
        for: 1h
        labels: { severity: info }
        annotations:
          summary: "{{ $labels.site }} is paused, by its steward or because its ledger went back in time."
      - alert: SiteCertificateNotRenewed
        expr: min by (site) (veilsum_site_certificate_expiry_timestamp_seconds) - time() < 90 * 86400
        labels: { severity: warning }
        annotations:
          { summary: "{{ $labels.site }} has not renewed its certificate. Can it reach the API?" }
      - alert: SiteClockWrong
        expr: min by (site) (abs(veilsum_site_clock_offset_seconds)) > 60
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "The clocks of {{ $labels.site }} and the coordinator differ." }
      - alert: SiteBudgetLow
        expr: min by (site, account) (veilsum_site_budget_left_ratio) < 0.1
        for: 1h
        labels: { severity: info }
        annotations: { summary: "{{ $labels.site }} has less than a tenth of its budget left." }
      - alert: ManifestNotAccepted
        expr: max by (site) (veilsum_site_manifest_accepted) == 0
        for: 3d
        labels: { severity: info }
        annotations: { summary: "The steward of {{ $labels.site }} has not accepted the manifest." }

  - name: veilsum-agent
    rules:
      - alert: AgentDown
        expr: up{job="veilsum-agent"} == 0
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "The agent at {{ $labels.instance }} is not running." }
      - alert: AgentInTrouble
        expr: veilsum_agent_trouble > 0
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "The agent has trouble ({{ $labels.kind }}). Run veilsum doctor." }
      - alert: AgentDiskLow
        expr: veilsum_agent_disk_free_bytes < 2 ^ 30
        for: 10m
        labels: { severity: warning }
        annotations: { summary: "Less than 1 GB is free for the ledger or the journal." }
      - alert: AgentCertificateNotRenewed
        expr: veilsum_agent_certificate_expiry_timestamp_seconds - time() < 90 * 86400
        labels: { severity: warning }
        annotations:
          { summary: "The certificate has not been renewed. Can the agent reach the API?" }
      - alert: AgentOverranItsSlot
        expr: increase(veilsum_agent_slot_overruns_total[1d]) > 0
        labels: { severity: warning }
        annotations: { summary: "A sum took longer than its slot. The machine is too busy." }
      - alert: RequestsAwaitSteward
        expr: veilsum_agent_requests_waiting > 0
        for: 1d
        labels: { severity: info }
        annotations: { summary: "Studies have been waiting for the steward for a day." }
