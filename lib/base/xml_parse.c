#include "base/xml_parse.h"

#include <libxml/parser.h>
#include <libxml/parserInternals.h>
#include <libxml/xmlschemas.h>

#include "base/encoding.h"
#include "base/text.h"
#include "base/xml_message.h"

struct xml_schema {
    xmlSchemaPtr compiled;
};

struct check {
    xmlParserCtxtPtr parser;
    enum xml_result result;
    struct error *error;
};

/* libxml2's loader is one for the process and takes no context. Schemas are compiled at start. */
static const struct xml_schema_file *offered_files;
static size_t offered_count;

__attribute__((constructor)) static void start_libxml(void)
{
    xmlInitParser();
    xmlSetExternalEntityLoader(xmlNoNetExternalEntityLoader);
}

static void keep_first_error(void *context, xmlErrorPtr fault)
{
    struct error *error = context;
    if (fault->level >= XML_ERR_ERROR && !error->text[0])
        xml_message_set(error, (unsigned)fault->line, fault);
}

static xmlParserInputPtr load_offered_file(const char *url, const char *id, xmlParserCtxtPtr parser)
{
    (void)id;
    for (size_t i = 0; url && i < offered_count; i++) {
        struct span text = offered_files[i].text;
        if (strcmp(url, offered_files[i].name) != 0)
            continue;
        xmlParserInputBufferPtr input =
            xmlParserInputBufferCreateMem(text.data, (int)text.size, XML_CHAR_ENCODING_NONE);
        return xmlNewIOInputStream(parser, input, XML_CHAR_ENCODING_NONE);
    }
    return NULL;
}

struct xml_schema *xml_schema_load(const char *path, struct error *error)
{
    *error = (struct error){0};
    xmlSchemaParserCtxtPtr parser = xmlSchemaNewParserCtxt(path);
    xmlSchemaSetParserStructuredErrors(parser, keep_first_error, error);
    xmlSetStructuredErrorFunc(error, keep_first_error);
    xmlSchemaPtr compiled = xmlSchemaParse(parser);
    xmlSetStructuredErrorFunc(NULL, NULL);
    xmlSchemaFreeParserCtxt(parser);
    if (!compiled) {
        error_wrap(error, "%s is no usable XML schema", path);
        return NULL;
    }
    struct xml_schema *schema = must_alloc(sizeof(*schema));
    schema->compiled = compiled;
    return schema;
}

struct xml_schema *xml_schema_compile(const struct xml_schema_file *files, size_t count,
                                      struct error *error)
{
    offered_files = files;
    offered_count = count;
    xmlSetExternalEntityLoader(load_offered_file);
    struct xml_schema *schema = xml_schema_load(files[0].name, error);
    xmlSetExternalEntityLoader(xmlNoNetExternalEntityLoader);
    return schema;
}

void xml_schema_free(struct xml_schema *schema)
{
    if (schema)
        xmlSchemaFree(schema->compiled);
    free(schema);
}

/* A fault of form outranks one against the schema, wherever the two stand. */
static void on_fault(void *context, xmlErrorPtr fault)
{
    struct check *check = context;
    bool of_schema = fault->domain == XML_FROM_SCHEMASV;
    bool harmless = fault->level < XML_ERR_ERROR || fault->code == XML_WAR_NS_URI;
    if (harmless || check->result == XML_MALFORMED || (of_schema && check->result != XML_OK))
        return;
    check->result = of_schema ? XML_INVALID : XML_MALFORMED;
    xml_message_set(check->error, (unsigned)check->parser->input->line, fault);
}

static void run_parser(struct check *check, const struct xml_schema *schema)
{
    xmlParserCtxtPtr parser = check->parser;
    xmlSchemaValidCtxtPtr validator = schema ? xmlSchemaNewValidCtxt(schema->compiled) : NULL;
    xmlSchemaSAXPlugPtr plug = NULL;
    /* With no handlers of our own, libxml2 builds nothing and only judges. */
    *parser->sax = (xmlSAXHandler){.initialized = XML_SAX2_MAGIC};
    if (validator) {
        xmlSchemaSetValidStructuredErrors(validator, on_fault, check);
        plug = xmlSchemaSAXPlug(validator, &parser->sax, &parser->userData);
    }
    xmlSetStructuredErrorFunc(check, on_fault);
    xmlParseDocument(parser);
    xmlSetStructuredErrorFunc(NULL, NULL);
    bool unexplained = !parser->wellFormed || (schema && (!plug || !xmlSchemaIsValid(validator)));
    if (unexplained && check->result == XML_OK) {
        check->result = XML_MALFORMED;
        FAIL_AT(check->error, 1, "the XML parser gave up on this text");
    }
    if (plug)
        xmlSchemaSAXUnplug(plug);
    /* A run that stopped early leaves memory that libxml2 2.9 frees only at the end of another. */
    if (plug && check->result != XML_OK)
        xmlSchemaSAXUnplug(xmlSchemaSAXPlug(validator, &parser->sax, &parser->userData));
    xmlSchemaFreeValidCtxt(validator);
}

static enum xml_result judge(struct span text, const struct xml_schema *schema, struct error *error)
{
    struct check check = {xmlCreateMemoryParserCtxt(text.data, (int)text.size), XML_OK, error};
    if (!check.parser) {
        FAIL(error, "the XML parser could not start");
        return XML_OVER_LIMIT;
    }
    /* Replacing entities is safe: without a DOCTYPE there are only the five built in. */
    xmlCtxtUseOptions(check.parser, XML_PARSE_NONET | XML_PARSE_NOENT);
    run_parser(&check, schema);
    xmlFreeParserCtxt(check.parser);
    return check.result;
}

enum xml_result xml_parse(struct xml_tree *tree, struct span text, const struct xml_schema *schema,
                          struct error *error)
{
    *tree = (struct xml_tree){0};
    if (!encoding_check_xml(text, error))
        return XML_NOT_UTF8;
    if (span_has(text, '\0')) { /* libxml2 would take it for the end */
        FAIL_AT(error, text_line_of(text, memchr(text.data, '\0', text.size)),
                "a NUL byte cannot stand in XML: remove it");
        return XML_MALFORMED;
    }
    enum xml_result result = xml_tree_build(tree, text, error);
    if (result == XML_OK)
        result = judge(text, schema, error);
    if (result != XML_OK && result != XML_INVALID)
        xml_tree_free(tree);
    return result;
}
