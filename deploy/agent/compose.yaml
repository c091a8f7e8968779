# A site's agent. See docs/deployment.md.
# .env gives SITE_USER (the uid:gid that owns the folders), DATA_DIR and JOURNAL_DIR.
name: veilsum-site

services:
  agent:
    image: veilsum
    build: { context: ../.., dockerfile: deploy/Dockerfile }
    command: [agent]
    user: ${SITE_USER:?the uid:gid that owns ./site}
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    stop_grace_period: 60s
    # A core file would hold patients' rows.
    ulimits: { core: 0 }
    environment: [HTTPS_PROXY, NO_PROXY]
    # The agent's private copies of the data.
    tmpfs: [/tmp]
    volumes:
      - ./site:/var/lib/veilsum
      - ${JOURNAL_DIR:?a folder on a disk that is not snapshotted with ./site}:/var/lib/veilsum-journal
      - ${DATA_DIR:?the folder of the exports}:/data:ro
