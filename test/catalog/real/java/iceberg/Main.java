import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.util.*;
import org.apache.hadoop.conf.Configuration;
import org.apache.iceberg.*;
import org.apache.iceberg.catalog.*;
import org.apache.iceberg.data.IcebergGenerics;
import org.apache.iceberg.expressions.Expression;
import org.apache.iceberg.expressions.Expressions;
import org.apache.iceberg.hadoop.HadoopTables;
import org.apache.iceberg.rest.*;
import org.apache.iceberg.types.Types;
import org.eclipse.jetty.ee10.servlet.*;
import org.eclipse.jetty.server.*;

/**
 * Iceberg's own REST servlet over its JDBC catalog, in the folder given. It prints its address, and then acts as another
 * engine: each line of input is a JSON list of an action, a catalog setting or a path, and any argument.
 */
public class Main {
  static final Configuration HADOOP = new Configuration();
  static final ObjectMapper JSON = new ObjectMapper();
  static final Map<String, Catalog> CLIENTS = new HashMap<>();
  static String warehouse;

  public static void main(String[] args) throws Exception {
    warehouse = args[0];
    // The default file system leaves a checksum file beside each one that it writes.
    HADOOP.set("fs.file.impl", "org.apache.hadoop.fs.RawLocalFileSystem");
    answer("result", serve());
    for (var input = new Scanner(System.in, "UTF-8"); input.hasNextLine(); ) {
      var request = JSON.readTree(input.nextLine());
      try {
        answer("result", act(request.get(0).asText(), request.get(1), request.path(2).asText()));
      } catch (Exception error) {
        answer("error", error.toString());
      }
    }
    System.exit(0);
  }

  static void answer(String kind, Object value) throws Exception {
    System.out.println(JSON.writeValueAsString(Map.of(kind, value)));
  }

  static String serve() throws Exception {
    var properties = Map.of("warehouse", warehouse, "uri", "jdbc:sqlite:" + warehouse + "/catalog.db", "jdbc.schema-version", "V1", "clients", "1");
    var catalog = CatalogUtil.loadCatalog("org.apache.iceberg.jdbc.JdbcCatalog", "rest", properties, HADOOP);
    var context = new ServletContextHandler();
    context.addServlet(new ServletHolder(new RESTCatalogServlet(new RESTCatalogAdapter(catalog))), "/*");
    var server = new Server();
    var connector = new ServerConnector(server);
    connector.setHost("127.0.0.1");
    server.addConnector(connector);
    server.setHandler(context);
    server.start();
    return "http://127.0.0.1:" + connector.getLocalPort();
  }

  static Table open(JsonNode where) {
    if (where.isTextual()) return new HadoopTables(HADOOP).load(where.asText());
    var properties = Map.of(
        "type", where.get("type").asText(), "uri", where.get("uri").asText(), "ref", where.path("branch").asText("main"),
        "warehouse", warehouse, "io-impl", "org.apache.iceberg.hadoop.HadoopFileIO");
    var catalog = CLIENTS.computeIfAbsent(properties.toString(), name -> CatalogUtil.buildIcebergCatalog("client", properties, HADOOP));
    return catalog.loadTable(TableIdentifier.parse(where.get("name").asText()));
  }

  static Object act(String action, JsonNode where, String argument) throws Exception {
    var table = open(where);
    switch (action) {
      case "rows": return rows(table, argument.isEmpty() ? "main" : argument, Expressions.alwaysTrue());
      case "find-uuid": return rows(table, "main", Expressions.equal("id", UUID.fromString(argument)));
      case "metadata": return JSON.readTree(TableMetadataParser.toJson(((BaseTable) table).operations().current()));
      case "pointer": return ((BaseTable) table).operations().current().metadataFileLocation();
      case "set": table.updateProperties().set(argument.split("=")[0], argument.split("=")[1]).commit(); break;
      case "comment": table.updateSchema().updateColumnDoc(argument, "About " + argument).commit(); break;
      case "add-column": table.updateSchema().addColumn(argument, Types.StringType.get()).commit(); break;
      case "sort": table.replaceSortOrder().asc(argument).commit(); break;
      case "tag": table.manageSnapshots().createTag(argument, table.currentSnapshot().snapshotId()).commit(); break;
      case "untag": table.manageSnapshots().removeTag(argument).commit(); break;
      case "roll-back": table.manageSnapshots().rollbackTo(table.currentSnapshot().parentId()).commit(); break;
      case "delete": table.newDelete().deleteFromRowFilter(Expressions.alwaysTrue()).commit(); break;
      case "compact": compact(table); break;
      case "expire": table.expireSnapshots().expireOlderThan(Long.MAX_VALUE).retainLast(1).commit(); break;
      case "purge": CatalogUtil.dropTableData(table.io(), ((BaseTable) table).operations().current()); break;
      default: throw new IllegalArgumentException(action);
    }
    return true;
  }

  /** As CSV with a header, of values that need no quotes. */
  static List<String> rows(Table table, String ref, Expression filter) throws Exception {
    var names = table.schema().columns().stream().map(Types.NestedField::name).toList();
    var lines = new ArrayList<>(List.of(String.join(",", names)));
    var scan = IcebergGenerics.read(table).where(filter);
    try (var records = (ref.equals("main") ? scan : scan.useSnapshot(table.snapshot(ref).snapshotId())).build()) {
      for (var record : records) lines.add(String.join(",", names.stream().map(name -> Objects.toString(record.getField(name), "")).toList()));
    }
    return lines;
  }

  /** Writes all live rows to one new file, in place of every other. */
  static void compact(Table table) throws Exception {
    var file = table.io().newOutputFile(table.locationProvider().newDataLocation(UUID.randomUUID() + ".parquet"));
    var writer = org.apache.iceberg.parquet.Parquet.writeData(file).forTable(table)
        .createWriterFunc(org.apache.iceberg.data.parquet.GenericParquetWriter::create).set("write.parquet.compression-codec", "gzip").build();
    try (writer; var records = IcebergGenerics.read(table).build()) {
      for (var record : records) writer.write(record);
    }
    var rewrite = table.newRewrite().validateFromSnapshot(table.currentSnapshot().snapshotId()).addFile(writer.toDataFile());
    try (var tasks = table.newScan().planFiles()) {
      for (var task : tasks) rewrite.deleteFile(task.file());
    }
    rewrite.commit();
  }
}
