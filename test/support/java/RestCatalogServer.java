import java.net.InetSocketAddress;
import java.util.Map;
import org.apache.hadoop.conf.Configuration;
import org.apache.iceberg.jdbc.JdbcCatalog;
import org.apache.iceberg.rest.RESTCatalogAdapter;
import org.apache.iceberg.rest.RESTCatalogServlet;
import org.eclipse.jetty.ee10.servlet.ServletContextHandler;
import org.eclipse.jetty.ee10.servlet.ServletHolder;
import org.eclipse.jetty.server.Server;

/** Apache's reference REST catalog on loopback, with its list of tables in memory. Arguments: port, warehouse. */
public class RestCatalogServer {
  public static void main(String[] arguments) throws Exception {
    var tables = new JdbcCatalog();
    tables.setConf(new Configuration());
    tables.initialize("reference", Map.of("uri", "jdbc:sqlite::memory:", "clients", "1", "warehouse", arguments[1]));

    var routes = new ServletContextHandler();
    routes.addServlet(new ServletHolder(new RESTCatalogServlet(new RESTCatalogAdapter(tables))), "/*");
    var server = new Server(new InetSocketAddress("127.0.0.1", Integer.parseInt(arguments[0])));
    server.setHandler(routes);
    server.start();
    server.join();
  }
}
