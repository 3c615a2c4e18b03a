import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.*;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.*;
import java.util.*;
import org.apache.hadoop.conf.Configuration;
import org.apache.iceberg.*;
import org.apache.iceberg.aws.s3.S3FileIO;
import org.apache.iceberg.catalog.TableIdentifier;
import org.apache.iceberg.data.*;
import org.apache.iceberg.data.Record;
import org.apache.iceberg.data.parquet.GenericParquetWriter;
import org.apache.iceberg.expressions.*;
import org.apache.iceberg.hadoop.*;
import org.apache.iceberg.io.*;
import org.apache.iceberg.parquet.Parquet;
import org.apache.iceberg.rest.RESTCatalog;
import org.apache.iceberg.types.*;
import org.apache.iceberg.util.*;

/** Reads and changes tables with Iceberg for Java, in the protocol that test/support/lake-engine.ts describes. */
public class LakeEngine {
  static final ObjectMapper JSON = new ObjectMapper();
  static final Configuration HADOOP = new Configuration();

  public static void main(String[] arguments) throws IOException {
    var requests = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = requests.readLine()) != null; ) {
      Object reply;
      try {
        reply = Collections.singletonMap("result", answer(JSON.readTree(line)));
      } catch (Exception | LinkageError error) {
        var trace = new StringWriter();
        error.printStackTrace(new PrintWriter(trace));
        reply = Map.of("error", trace.toString());
      }
      System.out.write(JSON.writeValueAsBytes(reply));
      System.out.println();
    }
    System.exit(0);
  }

  @SuppressWarnings("unchecked")
  static Object answer(JsonNode request) throws IOException {
    JsonNode settings = request.get("catalog");
    Map<String, String> properties = JSON.convertValue(settings.get("properties"), Map.class);
    String store = (properties.containsKey("s3.endpoint") ? S3FileIO.class : HadoopFileIO.class).getName();
    if (settings.get("type").asText().equals("hadoop")) {
      try (FileIO io = CatalogUtil.loadFileIO(store, properties, HADOOP)) {
        return act(hadoopTable(request.get("folder").asText(), io), request);
      }
    }
    try (var catalog = new RESTCatalog()) {
      catalog.setConf(HADOOP);
      properties.put("io-impl", store);
      properties.put("rest-metrics-reporting-enabled", "false");
      catalog.initialize("outside", properties);
      var name = TableIdentifier.of(request.at("/table/namespace").asText(), request.at("/table/name").asText());
      return act(catalog.loadTable(name), request);
    }
  }

  /** Hadoop's own S3 file system is too large a download, so there the hint is followed by hand. */
  static Table hadoopTable(String folder, FileIO io) throws IOException {
    if (io instanceof HadoopFileIO) return new HadoopTables(HADOOP).load(folder);
    try (var hint = io.newInputFile(folder + "/metadata/version-hint.text").newStream()) {
      String file = folder + "/metadata/v" + new String(hint.readAllBytes()) + ".metadata.json";
      return new BaseTable(new StaticTableOperations(file, io), folder);
    }
  }

  static Object act(Table table, JsonNode request) throws IOException {
    String name = request.path("name").asText();
    switch (request.get("action").asText()) {
      case "read" -> {
        var rows = scan(table, request.get("where")).stream().map(row -> wire(table.schema().asStruct(), row));
        return Map.of("fields", JSON.readTree(SchemaParser.toJson(table.schema())).get("fields"), "rows", rows.toList());
      }
      case "append" -> {
        var append = table.newAppend();
        write(table, records(table.schema(), request.get("rows"))).forEach(append::appendFile);
        append.commit();
      }
      case "rewrite" -> rewrite(table);
      case "equality-delete" -> deleteEqual(table, request.get("where"));
      case "rewrite-manifests" -> table.rewriteManifests().clusterBy(file -> "all").commit();
      case "tag" -> table.manageSnapshots().createTag(name, table.currentSnapshot().snapshotId()).commit();
      case "branch" -> table.manageSnapshots().createBranch(name).commit();
      case "roll-back" -> table.manageSnapshots().rollbackTo(table.currentSnapshot().parentId()).commit();
      case "expire" -> table.expireSnapshots().expireOlderThan(Long.MAX_VALUE).commit();
      case "set-property" -> table.updateProperties().set(name, request.get("value").asText()).commit();
      default -> throw new IllegalArgumentException(request.toString());
    }
    return null;
  }

  static List<Record> scan(Table table, JsonNode where) throws IOException {
    Expression filter = where == null
        ? Expressions.alwaysTrue()
        : Expressions.equal(where.get("column").asText(), JSON.convertValue(where.get("equals"), Object.class));
    var rows = new ArrayList<Record>();
    try (var found = IcebergGenerics.read(table).where(filter).build()) {
      found.forEach(rows::add);
    }
    return rows;
  }

  static Object wire(Type type, Object value) {
    if (value == null) return null;
    if (value instanceof Record record) {
      return type.asStructType().fields().stream().map(field -> wire(field.type(), record.getField(field.name()))).toList();
    }
    if (value instanceof List<?> list) return list.stream().map(item -> wire(type.asListType().elementType(), item)).toList();
    if (value instanceof Map<?, ?> map) {
      var types = type.asMapType();
      return map.entrySet().stream()
          .map(entry -> Arrays.asList(wire(types.keyType(), entry.getKey()), wire(types.valueType(), entry.getValue())))
          .toList();
    }
    if (value instanceof ByteBuffer bytes) value = ByteBuffers.toByteArray(bytes);
    if (value instanceof byte[] bytes) return HexFormat.of().formatHex(bytes);
    if (value instanceof BigDecimal decimal) value = decimal.unscaledValue();
    if (value instanceof Float single) value = single.doubleValue();
    if (value instanceof LocalDate date) value = date.toEpochDay();
    if (value instanceof LocalTime time) value = DateTimeUtil.microsFromTime(time);
    if (value instanceof LocalDateTime time) value = time.atOffset(ZoneOffset.UTC);
    if (value instanceof OffsetDateTime time) value = time.toEpochSecond() * 1_000_000 + time.getNano() / 1000;
    return value.toString();
  }

  static List<Record> records(Schema schema, JsonNode rows) {
    var records = new ArrayList<Record>();
    for (JsonNode row : rows) {
      Record record = GenericRecord.create(schema);
      for (int index = 0; index < row.size(); index++) {
        Type type = schema.columns().get(index).type();
        record.set(index, GenericDataUtil.internalToGeneric(type, SingleValueParser.fromJson(type, row.get(index))));
      }
      records.add(record);
    }
    return records;
  }

  static OutputFile newFile(Table table) {
    return table.io().newOutputFile(table.locationProvider().newDataLocation(UUID.randomUUID() + ".parquet"));
  }

  static List<DataFile> write(Table table, List<Record> rows) throws IOException {
    var writers = new HashMap<PartitionKey, DataWriter<Record>>();
    for (Record row : rows) {
      var key = new PartitionKey(table.spec(), table.schema());
      key.partition(new InternalRecordWrapper(table.schema().asStruct()).wrap(row));
      if (!writers.containsKey(key)) {
        writers.put(key, Parquet.writeData(newFile(table)).forTable(table).withPartition(key)
            .createWriterFunc(GenericParquetWriter::create).build());
      }
      writers.get(key).write(row);
    }
    for (var writer : writers.values()) writer.close();
    return writers.values().stream().map(DataWriter::toDataFile).toList();
  }

  /** Compacts the table, with its rows in the opposite order so that every position changes. */
  static void rewrite(Table table) throws IOException {
    var rewrite = table.newRewrite().validateFromSnapshot(table.currentSnapshot().snapshotId());
    try (var tasks = table.newScan().planFiles()) {
      for (FileScanTask task : tasks) {
        rewrite.deleteFile(task.file());
        task.deletes().forEach(rewrite::deleteFile);
      }
    }
    var rows = scan(table, null);
    Collections.reverse(rows);
    write(table, rows).forEach(rewrite::addFile);
    rewrite.commit();
  }

  static void deleteEqual(Table table, JsonNode where) throws IOException {
    Schema key = table.schema().select(where.get("column").asText());
    var writer = Parquet.writeDeletes(newFile(table)).forTable(table).rowSchema(key)
        .equalityFieldIds(key.columns().get(0).fieldId()).createWriterFunc(GenericParquetWriter::create)
        .<Record>buildEqualityWriter();
    try (writer) {
      writer.write(records(key, JSON.valueToTree(List.of(List.of(where.get("equals"))))).get(0));
    }
    table.newRowDelta().addDeletes(writer.toDeleteFile()).commit();
  }
}
