#include "base/xml_parse.h"

#include <libxml/parser.h>
#include <libxml/parserInternals.h>
#include <libxml/xmlschemas.h>
#include <libxml/xmlschemastypes.h>

#include "base/encoding.h"
#include "base/text.h"
#include "base/xml_message.h"

/* libxml2's table of names stops growing, and then takes quadratic time. */
enum {
    NAMES_MEMORY_MAX = 256 * KIB
};

struct xml_schema {
    xmlSchemaPtr compiled;
};

struct check {
    xmlParserCtxtPtr parser;
    enum xml_result result;
    struct error *error;
    xmlSAXHandlerPtr validator; /* its handlers, and their context */
    void *validator_context;
    struct buffer text; /* since the last tag */
};

/* libxml2's loader is one for the process and takes no context. Schemas are compiled at start. */
static const struct xml_schema_file *offered_files;
static size_t offered_count;

/* XML Schema allows blanks around numbers and times. libxml2 2.9 drops them only if told to. */
static void allow_blanks(xmlSchemaValType first, xmlSchemaValType last)
{
    for (xmlSchemaValType type = first; type <= last; type++)
        xmlSchemaGetBuiltInType(type)->flags |= XML_SCHEMAS_TYPE_NORMVALUENEEDED;
}

__attribute__((constructor)) static void start_libxml(void)
{
    xmlInitParser();
    allow_blanks(XML_SCHEMAS_DECIMAL, XML_SCHEMAS_DOUBLE);
    allow_blanks(XML_SCHEMAS_INTEGER, XML_SCHEMAS_UBYTE);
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

/* The validator joins pieces of text in quadratic time, so it is given each run of text whole. */
static void on_text(void *context, const xmlChar *text, int size)
{
    struct check *check = context;
    buffer_add(&check->text, (struct span){(const char *)text, (size_t)size});
}

static void pass_text(struct check *check)
{
    if (check->text.size)
        check->validator->characters(check->validator_context, (xmlChar *)check->text.data,
                                     (int)check->text.size);
    buffer_truncate(&check->text, 0);
}

static void on_start_tag(void *context, const xmlChar *name, const xmlChar *prefix,
                         const xmlChar *ns, int binding_count, const xmlChar **bindings,
                         int attribute_count, int default_count, const xmlChar **attributes)
{
    struct check *check = context;
    pass_text(check);
    check->validator->startElementNs(check->validator_context, name, prefix, ns, binding_count,
                                     bindings, attribute_count, default_count, attributes);
}

static void on_end_tag(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *ns)
{
    struct check *check = context;
    pass_text(check);
    check->validator->endElementNs(check->validator_context, name, prefix, ns);
}

static const xmlSAXHandler relay_to_validator = {
    .initialized = XML_SAX2_MAGIC,
    .startElementNs = on_start_tag,
    .endElementNs = on_end_tag,
    .characters = on_text,
    .ignorableWhitespace = on_text,
    .cdataBlock = on_text,
};

static void run_parser(struct check *check, const struct xml_schema *schema)
{
    xmlParserCtxtPtr parser = check->parser;
    xmlSchemaValidCtxtPtr validator = schema ? xmlSchemaNewValidCtxt(schema->compiled) : NULL;
    xmlSchemaSAXPlugPtr plug = NULL;
    /* Without its own handlers, libxml2 builds nothing and only judges. */
    *parser->sax = (xmlSAXHandler){.initialized = XML_SAX2_MAGIC};
    if (validator) {
        xmlSchemaSetValidStructuredErrors(validator, on_fault, check);
        plug = xmlSchemaSAXPlug(validator, &check->validator, &check->validator_context);
    }
    if (plug) {
        *parser->sax = relay_to_validator;
        parser->userData = check;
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
        xmlSchemaSAXUnplug(
            xmlSchemaSAXPlug(validator, &check->validator, &check->validator_context));
    xmlSchemaFreeValidCtxt(validator);
}

static enum xml_result judge(struct span text, const struct xml_schema *schema, struct error *error)
{
    struct check check = {.parser = xmlCreateMemoryParserCtxt(text.data, (int)text.size),
                          .error = error};
    if (!check.parser) {
        FAIL(error, "the XML parser could not start");
        return XML_OVER_LIMIT;
    }
    /* Replacing entities is safe: without a DOCTYPE there are only the five built in. */
    xmlCtxtUseOptions(check.parser, XML_PARSE_NONET | XML_PARSE_NOENT);
    xmlDictSetLimit(check.parser->dict, NAMES_MEMORY_MAX);
    run_parser(&check, schema);
    if (xmlDictGetUsage(check.parser->dict) > NAMES_MEMORY_MAX) {
        check.result = XML_OVER_LIMIT;
        FAIL(error, "the different names in this text pass the limit of about 80 KiB: use fewer");
    }
    buffer_free(&check.text);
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
