// Times a Schematron stylesheet on Saxon in a warm JVM.

import java.io.File;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import javax.xml.parsers.SAXParserFactory;
import javax.xml.transform.sax.SAXSource;
import javax.xml.transform.stream.StreamSource;
import net.sf.saxon.lib.Feature;
import net.sf.saxon.s9api.Processor;
import net.sf.saxon.s9api.XdmNode;
import net.sf.saxon.s9api.Xslt30Transformer;
import net.sf.saxon.s9api.XsltExecutable;
import org.xml.sax.InputSource;
import org.xml.sax.XMLReader;

public class Peer {
    // Arguments: stylesheet, folder for reports, seconds of warm-up, documents.
    // Prints the median time of one pass over the documents, in seconds.
    public static void main(String[] arguments) throws Exception {
        Processor processor = new Processor(false);
        processor.setConfigurationProperty(Feature.ALLOWED_PROTOCOLS, "file");
        XsltExecutable stylesheet = processor.newXsltCompiler().compile(new StreamSource(new File(arguments[0])));
        SAXParserFactory parsers = SAXParserFactory.newInstance();
        parsers.setNamespaceAware(true);
        XMLReader parser = parsers.newSAXParser().getXMLReader();
        parser.setEntityResolver((publicId, systemId) -> new InputSource(new StringReader("")));

        long warm = System.nanoTime() + Long.parseLong(arguments[2]) * 1_000_000_000L;
        List<Long> passes = new ArrayList<>();
        while (passes.size() < 3 || System.nanoTime() < warm + 3_000_000_000L) {
            long start = System.nanoTime();
            for (int index = 3; index < arguments.length; index++) {
                File document = new File(arguments[index]);
                XdmNode tree = processor.newDocumentBuilder()
                        .build(new SAXSource(parser, new InputSource(document.toURI().toString())));
                Xslt30Transformer transformer = stylesheet.load30();
                transformer.setErrorReporter(warning -> {});
                transformer.setGlobalContextItem(tree);
                transformer.applyTemplates(tree, processor.newSerializer(new File(arguments[1], document.getName() + ".svrl")));
            }
            if (start > warm) {
                passes.add(System.nanoTime() - start);
            }
        }
        Collections.sort(passes);
        System.out.println(passes.get(passes.size() / 2) / 1e9);
    }
}
