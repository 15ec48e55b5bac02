FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 NUMBA_CACHE_DIR=/home/gaugewise/numba
WORKDIR /src
COPY requirements.txt ./
RUN pip install -r requirements.txt
COPY pyproject.toml README.md ./
COPY service service
COPY migrations migrations
COPY examples examples
COPY cases cases
RUN pip install --no-deps .
RUN useradd --create-home --uid 10001 gaugewise && install -d -o gaugewise /data

USER gaugewise
WORKDIR /data
RUN gaugewise warm
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=90s \
  CMD ["python", "-c", "import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8000/health/ready')"]
CMD ["gaugewise", "serve", "--host", "0.0.0.0"]
