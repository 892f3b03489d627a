# Build from the project's root: docker build -f deploy/Dockerfile .
FROM python:3.11.13-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/nivogram \
    && /opt/nivogram/bin/pip install --no-cache-dir -c constraints.txt ".[opcua,modbus,mqtt]"

FROM python:3.11.13-slim-bookworm
# A new volume takes its owner from the folder that it is mounted on.
RUN useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin nivogram \
    && install -d -o nivogram -g nivogram /data /provisioning
COPY --from=build /opt/nivogram /opt/nivogram
COPY deploy/compose-site.yaml /etc/nivogram/site.yaml
ENV PATH=/opt/nivogram/bin:$PATH HOME=/tmp PYTHONUNBUFFERED=1
USER 10001
WORKDIR /tmp
EXPOSE 8000
ENTRYPOINT ["nivogram"]
CMD ["--help"]
