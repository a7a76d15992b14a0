# The pgseek command, alone in its image. It has no PostgreSQL: give it --dsn.
ARG GO_IMAGE=golang:1.26

FROM ${GO_IMAGE} AS build
WORKDIR /src
COPY . .
# What `pgseek version` prints, since the image is built without the repository.
ARG VERSION=
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-X main.version=${VERSION}" -o /pgseek ./cmd/pgseek

FROM scratch
COPY --from=build /pgseek /pgseek
USER 65534:65534
EXPOSE 8080
ENTRYPOINT ["/pgseek"]
