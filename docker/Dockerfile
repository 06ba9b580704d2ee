# Build from the project's root: docker build -f docker/Dockerfile -t rudikpy .
FROM python:3.11-slim AS build
COPY . /src
RUN python -m venv /opt/rudikpy && /opt/rudikpy/bin/pip install --no-cache-dir /src

FROM python:3.11-slim
# LightGBM needs OpenMP.
RUN apt-get update && apt-get install -y --no-install-recommends libgomp1 && rm -rf /var/lib/apt/lists/*
RUN useradd --system --uid 10001 rudikpy && install -d -o rudikpy /data
COPY --from=build /opt/rudikpy /opt/rudikpy
ENV PATH=/opt/rudikpy/bin:$PATH \
    RUDIKPY_SERVER_HOST=0.0.0.0 \
    RUDIKPY_SERVER_PORT=8760 \
    RUDIKPY_SERVER_DATA_DIR=/data
USER 10001
VOLUME /data
EXPOSE 8760
HEALTHCHECK --interval=30s --timeout=5s --start-period=10s \
    CMD ["python", "-c", "import http.client, os, sys; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['RUDIKPY_SERVER_PORT']), timeout=4); c.request('GET', '/healthz'); sys.exit(c.getresponse().status != 200)"]
ENTRYPOINT ["rudikpy"]
CMD ["serve", "--source", "demo=demo"]
