# rudikpy beside Fuseki, which holds ./graph/graph.ttl in memory.
services:
  fuseki:
    # Apache publishes no image, so the jars come from Maven, as they do for the tests.
    build:
      context: ../tests/fuseki
      dockerfile_inline: |
        FROM maven:3-eclipse-temurin-17 AS jars
        COPY pom.xml .
        RUN mvn --quiet --batch-mode dependency:copy-dependencies -DoutputDirectory=/jars
        FROM eclipse-temurin:17-jre
        COPY --from=jars /jars /jars
        USER 10001
        ENTRYPOINT ["java", "-cp", "/jars/*", "org.apache.jena.fuseki.main.cmds.FusekiMainCmd"]
    command: --file /graph/graph.ttl /graph
    volumes: ["./graph:/graph:ro"]
    restart: unless-stopped

  rudikpy:
    build: { context: .., dockerfile: docker/Dockerfile }
    command: serve --source graph=http://fuseki:3030/graph/query --rate 100
    environment:
      RUDIKPY_SERVER_TOKEN: ${RUDIKPY_SERVER_TOKEN:?choose a token of 16 characters or more}
    ports: ["127.0.0.1:8760:8760"]
    volumes: ["rudikpy:/data"]
    depends_on: [fuseki]
    restart: unless-stopped

volumes:
  rudikpy:
