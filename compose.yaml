# The API, a pool of workers and their database: `docker compose up --build --scale worker=3`.
name: regimen

x-regimen: &regimen
  build: .
  restart: unless-stopped
  environment:
    DATABASE_URL: postgres://regimen:${POSTGRES_PASSWORD:-regimen}@database/regimen
  depends_on:
    database:
      condition: service_healthy

services:
  api:
    <<: *regimen
    # As `regimen serve` is on loopback: no keys, and no foreign host names. Before publishing the port more widely,
    # drop --auth and --allow-host, and make keys with `docker compose exec api regimen keys create OWNER`.
    command: [serve, --workers, "0", --auth, none, --allow-host, api]
    ports:
      - 127.0.0.1:8080:8080

  worker:
    <<: *regimen
    command: [worker, --metrics-listen, "0.0.0.0:9090"]
    # The image's check asks the API, which a worker does not serve.
    healthcheck:
      test: [CMD, curl, -fsS, "http://127.0.0.1:9090/healthz"]

  # Reachable from the other two alone.
  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: regimen
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-regimen}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, regimen]
      interval: 2s
      retries: 30

volumes:
  database:
