# A writer, a replica and two media servers, on an S3 bucket and a SPARQL store of yours.
# Set the variables that end in :? and run: docker compose -f compose.scaled.yaml up
x-service: &service
  build: { context: .., dockerfile: deploy/Dockerfile }
  restart: unless-stopped
  stop_grace_period: 40s

x-public: &public
  KNORA_PUBLIC_URL: ${KNORA_PUBLIC_URL:-http://localhost:3333}
  KNORA_MEDIA_PUBLIC_URL: ${KNORA_MEDIA_PUBLIC_URL:-http://localhost:1024}
  KNORA_MEDIA_SECRET: ${KNORA_MEDIA_SECRET:?}
  KNORA_S3_BUCKET: ${KNORA_S3_BUCKET:-${SIPI_S3_BUCKET:?}}
  KNORA_S3_ENDPOINT: ${KNORA_S3_ENDPOINT:-${SIPI_S3_ENDPOINT:?}}
  KNORA_S3_REGION: ${KNORA_S3_REGION:-${SIPI_S3_REGION:-us-east-1}}
  KNORA_S3_ACCESS_KEY: ${KNORA_S3_ACCESS_KEY:-${SIPI_S3_ACCESS_KEY:?}}
  KNORA_S3_SECRET_KEY: ${KNORA_S3_SECRET_KEY:-${SIPI_S3_SECRET_KEY:?}}
  KNORA_TRUSTED_PROXY: ${KNORA_NETWORK:-172.30.34.0/24}
  KNORA_LOG_FORMAT: json

x-api: &api
  <<: *public
  KNORA_ROLE: api
  KNORA_MEDIA_URL: http://media-1:1024
  KNORA_STORE_URL: ${KNORA_STORE_URL:?}
  KNORA_STORE_UPDATE_URL: ${KNORA_STORE_UPDATE_URL:?}
  KNORA_JWT_SECRET: ${KNORA_JWT_SECRET:?}

x-media: &media
  <<: *public
  KNORA_ROLE: media
  KNORA_API_URL: http://replica:3333

services:
  writer:
    <<: *service
    volumes: ["writer:/data"]
    environment:
      <<: *api
      KNORA_ROOT_PASSWORD: ${KNORA_ROOT_PASSWORD:?}
      KNORA_NO_REGISTRATION: "true"
  replica:
    <<: *service
    depends_on:
      writer: { condition: service_healthy }
    ports: ["127.0.0.1:3333:3333"]
    volumes: ["replica:/data"]
    environment:
      <<: *api
      KNORA_WRITER_URL: http://writer:3333
  media-1:
    <<: *service
    ports: ["127.0.0.1:1024:1024"]
    environment: *media
  media-2:
    <<: *service
    ports: ["127.0.0.1:1025:1024"]
    environment: *media

volumes:
  writer:
  replica:

# A proxy on this machine reaches the published ports from this network's gateway.
networks:
  default:
    ipam:
      config:
        - subnet: ${KNORA_NETWORK:-172.30.34.0/24}
