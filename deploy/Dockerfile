# From the top of the repository: docker build -f deploy/Dockerfile -t streamcast:local .
FROM python:3.12.8-slim-bookworm

# numba keys its cache by CPU; a generic target lets the kernels built here load on any host.
ENV PATH=/opt/venv/bin:$PATH \
    NUMBA_CPU_NAME=generic \
    STREAMCAST_CACHE_DIR=/opt/kernels \
    XDG_STATE_HOME=/tmp

# Without a font, the caption of a notification's chart has only ASCII.
RUN apt-get update \
 && apt-get install -y --no-install-recommends fonts-dejavu-core \
 && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml README.md LICENSE /src/
COPY streamcast /src/streamcast

RUN python -m venv /opt/venv \
 && pip install --no-cache-dir /src \
 && useradd --uid 10001 --user-group --no-create-home streamcast \
 && install -d -o 10001 -g 10001 /var/lib/streamcast

# A short run compiles the kernels. They stay here, read-only: streamcast loads no code from a folder that
# any user can write, such as a pod's /tmp.
RUN seq 100 > /tmp/readings \
 && streamcast replay /tmp/readings --emit none \
 && chmod -R a+rX /opt/kernels \
 && rm /tmp/readings

USER 10001:10001
EXPOSE 9878

# http.client, because urllib would send the request to the plant's proxy.
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 9878); c.request('GET', '/readyz'); assert c.getresponse().status == 200"]

ENTRYPOINT ["streamcast"]
CMD ["run", "-c", "/etc/streamcast.yaml", "--listen", "0.0.0.0:9878", "--state-dir", "/var/lib/streamcast"]
