FROM rust:1.95-slim-bookworm AS build
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/usr/local/cargo/registry \
    --mount=type=cache,target=/src/target \
    cargo build --release --locked && cp target/release/regimen /usr/local/bin/regimen

FROM debian:bookworm-slim
# PostgreSQL's binaries let the image run alone, on a private cluster in /data. DATABASE_URL names a shared one instead.
RUN mkdir -p /etc/postgresql-common/createcluster.d \
    && echo 'create_main_cluster = false' > /etc/postgresql-common/createcluster.d/none.conf \
    && apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends ca-certificates curl libnss-wrapper postgresql \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --home-dir /data --no-create-home regimen \
    && install -d -o regimen -g root -m 775 /data
COPY --from=build /usr/local/bin/regimen /usr/local/bin/regimen
USER 10001:10001
WORKDIR /data
VOLUME /data
# Off loopback, requests need a key: `docker exec CONTAINER regimen keys create OWNER`. REGIMEN_AUTH=none waives that.
ENV REGIMEN_LISTEN=0.0.0.0:8080 REGIMEN_DATA_DIR=/data
EXPOSE 8080
HEALTHCHECK --interval=10s --start-period=20s CMD ["curl", "-fsS", "http://127.0.0.1:8080/readyz"]
ENTRYPOINT ["regimen"]
CMD ["serve"]
