# Both services in one container: KNORA_ROOT_PASSWORD=... docker compose up
services:
  knora:
    build: { context: .., dockerfile: deploy/Dockerfile }
    restart: unless-stopped
    stop_grace_period: 40s
    ports: ["127.0.0.1:3333:3333", "127.0.0.1:1024:1024"]
    volumes: ["data:/data"]
    environment:
      KNORA_ROOT_PASSWORD: ${KNORA_ROOT_PASSWORD:?}
      KNORA_PUBLIC_URL: ${KNORA_PUBLIC_URL:-http://localhost:3333}
      KNORA_MEDIA_PUBLIC_URL: ${KNORA_MEDIA_PUBLIC_URL:-http://localhost:1024}
      KNORA_TRUSTED_PROXY: ${KNORA_NETWORK:-172.30.33.0/24}
      KNORA_NO_REGISTRATION: "true"

volumes:
  data:

# A proxy on this machine reaches the published ports from this network's gateway.
networks:
  default:
    ipam:
      config:
        - subnet: ${KNORA_NETWORK:-172.30.33.0/24}
