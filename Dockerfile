FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ssr_command.py ./
COPY app app
COPY ssr_engine ssr_engine
COPY workers workers
RUN python -m venv /opt/ssr && /opt/ssr/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.11-slim-bookworm
# The job store of `ssr serve`. A data folder that the embedded Valkey wrote keeps that server.
RUN apt-get update && apt-get install -y --no-install-recommends redis-server && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10001 --create-home ssr && install -d -o ssr -g ssr -m 700 /data
COPY --from=build /opt/ssr /opt/ssr
ENV PATH=/opt/ssr/bin:$PATH SSR_HOST=0.0.0.0 SSR_PORT=8000 SSR_DATA_DIR=/data
USER 10001
WORKDIR /home/ssr
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client, os, sys; port = os.environ['SSR_PORT']; api = http.client.HTTPConnection('127.0.0.1', int(port) if port.isdigit() else 8000, timeout=4); api.request('GET', '/healthz'); sys.exit(api.getresponse().status != 200)"]
CMD ["ssr", "serve"]
