# Adds the cluster extra to the daemon's image. From the top of the repository:
#   docker build -f deploy/Dockerfile -t streamcast:local .
#   docker build -t streamcast:cluster deploy/cluster
FROM streamcast:local

USER root
# streamcast is installed already, so pip fetches only what the extra needs, and the kernels stay valid.
RUN pip install --no-cache-dir "streamcast[cluster]"
USER 10001:10001

CMD ["worker", "--config=/etc/streamcast/streamcast.yaml", "--listen=0.0.0.0:9878"]
