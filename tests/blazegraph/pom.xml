<!-- Names the jar of the Blazegraph that the tests start. Nothing is built. -->
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>rudikpy</groupId>
  <artifactId>blazegraph-for-tests</artifactId>
  <version>0</version>
  <packaging>pom</packaging>
  <properties>
    <artifact>com.blazegraph:blazegraph-jar:2.1.5</artifact>
    <outputDirectory>target</outputDirectory>
    <mdep.stripVersion>true</mdep.stripVersion>
  </properties>
</project>
