# A file-based catalog with no server: OLM copies the files out, and serves them with its own opm.
FROM scratch
COPY catalog /configs
LABEL operators.operatorframework.io.index.configs.v1=/configs
