# docker build --build-arg VERSION=1.0.0 -t symadmin .
#
# docs/operations.md says how to run it, under Packaging.

# Any image with Go, a shell and CA roots at the usual path will do.
ARG BUILDER=docker.io/library/golang:1.26

FROM ${BUILDER} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=dev
RUN CGO_ENABLED=0 go build -trimpath -buildvcs=false \
        -ldflags "-s -w -X symadmin/internal/cli.version=${VERSION}" -o /out/root/symadmin . \
    && mkdir -p /out/data /out/root/tmp /out/root/etc/symadmin /out/root/etc/ssl/certs \
    && chmod 1777 /out/root/tmp \
    && cp /etc/ssl/certs/ca-certificates.crt /out/root/etc/ssl/certs/ \
    && echo 'symadmin:x:65532:65532::/data:/sbin/nologin' > /out/root/etc/passwd \
    && echo 'symadmin:x:65532:' > /out/root/etc/group

# Time zones are compiled into the binary.
FROM scratch
COPY --from=build /out/root/ /
COPY --from=build --chown=65532:65532 /out/data /data
# Kubernetes can verify runAsNonRoot only for a numeric user.
USER 65532:65532
VOLUME /data
WORKDIR /data
ENTRYPOINT ["/symadmin"]
CMD ["run", "--config", "/etc/symadmin/config.yaml"]
