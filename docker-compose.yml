# The API refuses to start without a key. Before the first `docker compose up`:
#   echo "POSTGRES_PASSWORD=$(openssl rand -hex 16)" > .env
#   docker compose run --rm api gaugewise keys create mes
x-gaugewise: &gaugewise
  build: .
  restart: unless-stopped
  init: true
  stop_grace_period: 30s
  depends_on:
    database:
      condition: service_healthy
  # Every GAUGEWISE_* setting in .env reaches the service.
  env_file: .env
  environment:
    GAUGEWISE_DATABASE_URL: postgresql://gaugewise:${POSTGRES_PASSWORD:?set it in .env}@database/gaugewise

services:
  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: gaugewise
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "gaugewise"]
      interval: 5s
      retries: 20

  api:
    <<: *gaugewise
    command: ["gaugewise", "serve", "--host", "0.0.0.0", "--workers", "0"]
    ports:
      - "127.0.0.1:8000:8000"

  worker:
    <<: *gaugewise
    command: ["gaugewise", "worker"]
    healthcheck:
      disable: true

volumes:
  database:
