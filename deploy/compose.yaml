# Two coordinator replicas behind one address, with NATS and PostgreSQL. See docs/deployment.md.
# .env gives HUB_HOST, HUB_USER (the uid:gid that owns ./hub) and POSTGRES_PASSWORD.
name: veilsum

x-confined: &confined
  user: ${HUB_USER:?the uid:gid that owns ./hub}
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped

x-veilsum: &veilsum
  <<: *confined
  image: veilsum
  environment:
    VEILSUM_STORE: postgres://veilsum:${POSTGRES_PASSWORD:?letters and digits}@postgres/veilsum
    # From .env, if it has them.
    VEILSUM_OIDC_SECRET:
    HTTPS_PROXY:
    NO_PROXY:
  # A core file would hold private keys.
  ulimits: { core: 0 }
  depends_on:
    postgres: { condition: service_healthy }

services:
  # For init, invite, token and the like: docker compose run --rm -T admin invite north
  admin:
    <<: *veilsum
    build: { context: .., dockerfile: deploy/Dockerfile }
    profiles: [admin]
    restart: "no"
    volumes: ["./hub:/var/lib/veilsum"]

  coordinator:
    <<: *veilsum
    command: [coordinator, --listen, "0.0.0.0:8443"]
    deploy: { replicas: 2 }
    stop_grace_period: 30s
    # The replicas keep NATS's users and certificate up to date.
    volumes: ["./hub:/var/lib/veilsum:ro", "./hub/nats:/var/lib/veilsum/nats"]

  balancer:
    <<: *confined
    image: haproxy:2.8-alpine
    ports: ["8443:8443"]
    volumes: ["./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]

  nats:
    <<: *confined
    image: nats:2.10-alpine
    working_dir: /nats
    command: [sh, start.sh]
    ports: ["4222:4222"]
    volumes: ["./hub/nats:/nats"]
    networks:
      # The replicas dial the name that the sites do, and reach the server directly.
      default: { aliases: ["${HUB_HOST:?the name that sites dial}"] }

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: veilsum
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, veilsum]
      interval: 5s
      retries: 12
    volumes: ["store:/var/lib/postgresql/data"]

volumes:
  store:
