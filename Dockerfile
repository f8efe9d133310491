FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/bicoh \
    && /opt/bicoh/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/bicoh /opt/bicoh
# A new volume takes its owner from the folder that it is mounted on.
RUN useradd --uid 10001 --create-home bicoh \
    && install --directory --owner bicoh --group bicoh /data
USER 10001
WORKDIR /home/bicoh
ENV PATH=/opt/bicoh/bin:$PATH \
    NUMBA_CACHE_DIR=/home/bicoh/kernels \
    BICOH_STORE_URL=/data/store
# Compile the kernels and list the fonts now, so that no container has to.
RUN python -c "import matplotlib.font_manager, bicoh.backend; bicoh.backend.warm_up()"
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/health'); assert c.getresponse().status == 200"]
ENTRYPOINT ["bicoh"]
CMD ["api", "--host", "0.0.0.0", "--port", "8000"]
