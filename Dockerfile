# A worker for Dataflow or Flink; see docs/clusters.md.
# This file is untested: no image has been built from it.
ARG PYTHON=3.11
ARG BEAM=2.78.0
FROM apache/beam_python${PYTHON}_sdk:${BEAM}
ARG BEAM

COPY . /opt/hwr
RUN pip install --no-cache-dir "/opt/hwr[s3,gcs,heic,tiff]" "apache-beam==${BEAM}"
