// Times a Schematron stylesheet on Saxon in a warm JVM.

import java.io.File;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Scanner;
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
    private static final long SECOND = 1_000_000_000L;

    private final Processor processor = new Processor(false);
    private final XsltExecutable stylesheet;
    private final XMLReader parser;
    private final File reports;
    private final List<String> documents;

    // Arguments: stylesheet, folder for reports, documents.
    // Each line of input is a number of seconds to run for. The answer is the median time of one pass over the
    // documents, in seconds.
    public static void main(String[] arguments) throws Exception {
        Peer peer = new Peer(List.of(arguments));
        Scanner requests = new Scanner(System.in);
        while (requests.hasNextLong()) {
            System.out.println(peer.medianPass(requests.nextLong()));
        }
    }

    private Peer(List<String> arguments) throws Exception {
        processor.setConfigurationProperty(Feature.ALLOWED_PROTOCOLS, "file");
        stylesheet = processor.newXsltCompiler().compile(new StreamSource(new File(arguments.get(0))));
        SAXParserFactory parsers = SAXParserFactory.newInstance();
        parsers.setNamespaceAware(true);
        parser = parsers.newSAXParser().getXMLReader();
        parser.setEntityResolver((publicId, systemId) -> new InputSource(new StringReader("")));
        reports = new File(arguments.get(1));
        documents = arguments.subList(2, arguments.size());
    }

    private double medianPass(long seconds) throws Exception {
        long end = System.nanoTime() + seconds * SECOND;
        List<Long> passes = new ArrayList<>();
        do {
            long start = System.nanoTime();
            for (String document : documents) {
                validate(new File(document));
            }
            passes.add(System.nanoTime() - start);
        } while (System.nanoTime() < end);
        Collections.sort(passes);
        return (double) passes.get(passes.size() / 2) / SECOND;
    }

    private void validate(File document) throws Exception {
        XdmNode tree = processor.newDocumentBuilder()
                .build(new SAXSource(parser, new InputSource(document.toURI().toString())));
        Xslt30Transformer transformer = stylesheet.load30();
        transformer.setErrorReporter(warning -> {});
        transformer.setGlobalContextItem(tree);
        transformer.applyTemplates(tree, processor.newSerializer(new File(reports, document.getName() + ".svrl")));
    }
}
