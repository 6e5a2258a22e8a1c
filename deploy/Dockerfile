FROM python:3.12.8-slim-bookworm
# numba keys its cache by CPU; a generic target lets kernels built here load on any host.
ENV PATH=/opt/venv/bin:$PATH STREAMCAST_CACHE_DIR=/var/cache/streamcast NUMBA_CPU_NAME=generic
COPY pyproject.toml README.md LICENSE /src/
COPY streamcast /src/streamcast
RUN python -m venv /opt/venv && pip install --no-cache-dir /src tzdata \
 && useradd --uid 10001 streamcast && install -d -o streamcast /var/cache/streamcast /var/lib/streamcast
USER 10001
RUN seq 100 | streamcast run --listen off --emit none
EXPOSE 9878
HEALTHCHECK --start-period=90s CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:9878/healthz')"]
ENTRYPOINT ["streamcast"]
CMD ["run", "-c", "/etc/streamcast.yaml", "--listen", "0.0.0.0:9878", "--state-dir", "/var/lib/streamcast"]
