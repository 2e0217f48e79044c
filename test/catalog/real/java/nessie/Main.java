import jakarta.enterprise.inject.spi.Extension;
import org.glassfish.jersey.test.JerseyTest;
import org.projectnessie.jaxrs.ext.VersionStoreImplExtension;
import org.projectnessie.versioned.storage.common.config.StoreConfig;
import org.projectnessie.versioned.storage.common.logic.Logics;
import org.projectnessie.versioned.storage.inmemory.InmemoryBackendFactory;

/** Nessie's own embedded server, in memory and without JUnit. It prints its address, and ends with its input. */
public class Main {
  public static void main(String[] args) throws Exception {
    var factory = new InmemoryBackendFactory();
    var persist = factory.buildBackend(factory.newConfigInstance()).createFactory().newPersist(StoreConfig.Adjustable.empty());
    Logics.repositoryLogic(persist).initialize("main");
    var make = Class.forName("org.projectnessie.jaxrs.ext.NessieJaxRsExtension$EnvHolder").getDeclaredConstructor(Extension.class);
    make.setAccessible(true);
    var holder = make.newInstance(VersionStoreImplExtension.forPersist(() -> persist));
    var jersey = holder.getClass().getDeclaredField("jerseyTest");
    jersey.setAccessible(true);
    System.out.println("{\"result\":\"" + ((JerseyTest) jersey.get(holder)).target().getUri() + "api/v2\"}");
    System.in.readAllBytes();
    System.exit(0);
  }
}
