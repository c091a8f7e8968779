# From the root of a checkout: docker build -f deploy/Dockerfile -t veilsum .
FROM node:24-bookworm-slim AS build
WORKDIR /opt/veilsum
COPY . .
# `npm ci` ends by building.
RUN npm ci --include=dev && npm prune --omit=dev --ignore-scripts

FROM node:24-bookworm-slim
# For SPSS, Stata and SAS files.
RUN apt-get update && apt-get install -y --no-install-recommends readstat && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/veilsum/package.json /opt/veilsum/LICENSE /opt/veilsum/
COPY --from=build /opt/veilsum/node_modules /opt/veilsum/node_modules
COPY --from=build /opt/veilsum/dist /opt/veilsum/dist
RUN ln -s /opt/veilsum/dist/cli/main.js /usr/local/bin/veilsum \
  && install -d -o 1000 -g 1000 -m 0700 /var/lib/veilsum
ENV NODE_ENV=production VEILSUM_DIR=/var/lib/veilsum
WORKDIR /var/lib/veilsum
USER 1000:1000
EXPOSE 8443 8444
ENTRYPOINT ["veilsum"]
CMD ["coordinator"]
