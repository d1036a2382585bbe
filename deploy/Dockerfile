# From the repository's root: docker build -f deploy/Dockerfile -t cfdcluster:0.1.0 .
FROM ubuntu:24.04 AS build
RUN apt-get update && apt-get install -y --no-install-recommends dotnet-sdk-10.0 ca-certificates
WORKDIR /source
COPY . .
RUN dotnet publish client/Cli -c Release -o /app

FROM ubuntu:24.04
RUN apt-get update && apt-get install -y --no-install-recommends aspnetcore-runtime-10.0 ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* && install -d -o 10001 -g 10001 /data
COPY --from=build /app /app
USER 10001:10001
WORKDIR /data
EXPOSE 8080
ENTRYPOINT ["dotnet", "/app/cfd.dll"]

# This listens beyond loopback, so it starts only when CFD_ADMIN_KEY is set.
CMD ["serve", "--urls", "http://0.0.0.0:8080", "--data", "/data"]
