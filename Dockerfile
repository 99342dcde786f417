FROM python:3.11-slim-bookworm AS build
ENV PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /src
# The dependencies have a layer of their own, which a change to the code leaves alone.
COPY requirements/runtime.lock requirements/
RUN python -m venv /opt/markph \
    && /opt/markph/bin/pip install --no-cache-dir --require-hashes -r requirements/runtime.lock
COPY pyproject.toml README.md LICENSE ./
COPY core core
COPY service service
COPY worker worker
RUN /opt/markph/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --user-group --create-home markph \
    && install -d -m 700 -o markph -g markph /data
COPY --from=build /opt/markph /opt/markph
# On this address markph does not start without MARKPH_API_KEYS or MARKPH_ALLOW_ANONYMOUS.
ENV PATH=/opt/markph/bin:$PATH \
    MARKPH_HOST=0.0.0.0 \
    MARKPH_DATA_DIR=/data
USER 10001:10001
WORKDIR /home/markph
EXPOSE 8000
CMD ["markph", "serve"]
