# Build from the repository's root: docker build -f deploy/Dockerfile .
FROM rust:1-bookworm AS build
WORKDIR /source
COPY . .
RUN --mount=type=cache,target=/cache make build CACHE=/cache

FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates curl libtiff6 \
    && rm -r /var/lib/apt/lists \
    && useradd --system --uid 999 knora \
    && install --directory --owner knora --mode 700 /data
COPY --from=build /source/target/release/knora /source/target/release/sipi /usr/local/bin/
USER knora
ENV KNORA_DATA=/data KNORA_BIND=0.0.0.0
VOLUME /data
EXPOSE 3333 1024
HEALTHCHECK --interval=10s CMD curl --fail --silent localhost:3333/ready || curl --fail --silent localhost:1024/ready
ENTRYPOINT ["knora"]
CMD ["serve"]
