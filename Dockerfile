FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=dev
RUN CGO_ENABLED=0 go build -trimpath -o /out/onvif-bridge \
      -ldflags "-s -w -X github.com/onvif-bridge/onvif-bridge/bridge.version=$VERSION" ./cmd/bridge \
 && deploy/licenses.sh >/out/copyright \
 && mkdir /out/state

FROM scratch
# For sources and brokers that use TLS. The program has its own time zones.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /out/copyright /usr/share/doc/onvif-bridge/
COPY --from=build /out/onvif-bridge /usr/bin/
# A new volume takes its owner from this folder.
COPY --from=build --chown=65532:65532 /out/state /var/lib/onvif-bridge
USER 65532:65532
WORKDIR /var/lib/onvif-bridge
# The first camera's ONVIF, the status page, RTSP.
EXPOSE 8001 8080 8554
HEALTHCHECK --interval=15s --timeout=5s --start-period=10s CMD ["/usr/bin/onvif-bridge", "health"]
ENTRYPOINT ["/usr/bin/onvif-bridge"]
CMD ["run", "-c", "/etc/onvif-bridge/bridge.yml"]
