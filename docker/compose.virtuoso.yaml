# rudikpy beside Virtuoso, which loads the files in ./graph at its first start.
services:
  virtuoso:
    image: openlink/virtuoso-opensource-7:7.2.15
    environment:
      DBA_PASSWORD: ${DBA_PASSWORD:?choose a password for Virtuoso}
      VIRT_Parameters_DirsAllowed: ., /graph
    volumes:
      - virtuoso:/database
      - ./graph:/graph:ro
      - ./virtuoso-load.sql:/initdb.d/load.sql:ro
    restart: unless-stopped

  rudikpy:
    build: { context: .., dockerfile: docker/Dockerfile }
    # No --graph is given, since a file of quads is loaded into the graphs that it names.
    command: serve --source graph=http://virtuoso:8890/sparql --rate 100
    environment:
      RUDIKPY_SERVER_TOKEN: ${RUDIKPY_SERVER_TOKEN:?choose a token of 16 characters or more}
    ports: ["127.0.0.1:8760:8760"]
    volumes: ["rudikpy:/data"]
    depends_on: [virtuoso]
    restart: unless-stopped

volumes:
  virtuoso:
  rudikpy:
